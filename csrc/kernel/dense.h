/* The main primitive of the network: out = weights * x + bias, saturated before and after the bias.
 *
 * `columns` is 16, 32 or 48, and `rows` is a multiple of 16, or 8 with 16 columns. Every array is
 * aligned to four bytes. A sum stays under 2^29.
 *
 * Rows are stored two at a time: read as 16 bits, a pair of weights is 128 + even + 256 * odd. One
 * sum takes the pairs as they are, modulo 2^32, and another the odd weights alone. The even row is
 * what is left of the first, so only every other weight has to be unpacked. */
#ifndef EH_DENSE_H
#define EH_DENSE_H

#include <stdbool.h>

#include "fixed.h"

#define EH_EVEN_OFFSET 128                         /* added to the weights of even rows */
#define EH_DENSE_HALF (1 << (EH_WEIGHT_SHIFT - 1)) /* added to a sum, so that its shift rounds */

typedef char eh_assembly_assumes[EH_WEIGHT_SHIFT == 6 && EH_CHANNELS + EH_MEMORY == 48 ? 1 : -1];

typedef void eh_dense(const int16_t *pairs, const int16_t *bias_q10, int rows, int columns,
                      const int16_t *x_q10, int16_t *out_q10);

eh_dense eh_dense_portable;

#if defined(EH_TARGET_AVX2)
#define EH_TUNED_NAME "avx2"
#define EH_TUNED_RUNS() __builtin_cpu_supports("avx2")
#elif defined(EH_TARGET_NEON)
#define EH_TUNED_NAME "neon"
#define EH_TUNED_RUNS() true
#elif defined(EH_TARGET_DSP)
#define EH_TUNED_NAME "arm-dsp"
#define EH_TUNED_RUNS() true
#elif defined(EH_TARGET_THUMB)
#define EH_TUNED_NAME "thumb"
#define EH_TUNED_RUNS() true
#endif

#ifdef EH_VECTOR
void eh_update_tuned(const int16_t *drives_q10, int16_t *memory_q15, int16_t *memory_q10);
#endif

#ifdef EH_TARGET_TUNED
eh_dense eh_dense_tuned;
#else
#define EH_TUNED_NAME "portable"
#define EH_TUNED_RUNS() false
#define eh_dense_tuned eh_dense_portable
#endif

#endif
