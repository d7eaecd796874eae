/* Many frames at a time, on processors with vectors and stack to spare. */
#ifndef EH_BLOCKS_H
#define EH_BLOCKS_H

#include "stages.h"

#define EH_BLOCK_FRAMES 20 /* whole periods of hum, and whole fours */

#ifdef EH_TARGET_LARGE
/* From the start of a period of hum, take whole blocks of samples, and return how many samples. One
 * frame at least is left, to refill the buffers that a block goes around. */
size_t eh_blocks_process(eh_kernel *kernel, const int16_t *samples, size_t count,
                         eh_listener listener, void *user);
#endif

#ifdef EH_TARGET_AVX2
/* The weights as network_avx2.c wants them, with the last layer's rows padded from 8 to 16. */
typedef struct {
    int16_t weights[EH_WEIGHT_COUNT + 8 * EH_CHANNELS] __attribute__((aligned(64)));
    int16_t bias_q10[EH_BIAS_COUNT + 8];
} eh_prepared;

void eh_network_prepare(const eh_weights *weights, eh_prepared *prepared);

/* As eh_network_run on each of a block's frames. */
void eh_network_run_block(eh_network *network, const eh_prepared *prepared,
                          const int16_t *features_q10, int16_t *scores_q10);
#endif

#endif
