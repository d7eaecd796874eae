/* The network's dense layers and gates in NEON (Raspberry Pi, Apple silicon), for 64 and 32 bits.
 */
#include "dense.h"

#ifdef EH_TARGET_NEON
#include <arm_neon.h>

/* The sums of neighbouring lanes: those of a, then those of b. */
EH_VECTOR_INLINE int32x4_t add_neighbours(int32x4_t a, int32x4_t b)
{
#ifdef __aarch64__
    return vpaddq_s32(a, b);
#else
    return vcombine_s32(vpadd_s32(vget_low_s32(a), vget_high_s32(a)),
                        vpadd_s32(vget_low_s32(b), vget_high_s32(b)));
#endif
}

/* Four partial sums of the products of `count` vectors, each shifted down by 0 or 8 bits. */
EH_VECTOR_INLINE int32x4_t products(const int16x8_t *w, int shift, const int16x8_t *x, int count)
{
    int32x4_t sum = vdupq_n_s32(0);
    EH_PRAGMA(GCC unroll 6)
    for (int i = 0; i < count; i++) {
        const int16x8_t factors = shift ? vshrq_n_s16(w[i], 8) : w[i];
        sum = i == 0 ? vmull_s16(vget_low_s16(factors), vget_low_s16(x[i]))
                     : vmlal_s16(sum, vget_low_s16(factors), vget_low_s16(x[i]));
#ifdef __aarch64__
        sum = vmlal_high_s16(sum, factors, x[i]);
#else
        sum = vmlal_s16(sum, vget_high_s16(factors), vget_high_s16(x[i]));
#endif
    }
    return sum;
}

EH_VECTOR_INLINE int32x4_t add_lanes(const int32x4_t *four)
{
    return add_neighbours(add_neighbours(four[0], four[1]), add_neighbours(four[2], four[3]));
}

/* Eight rows at a time, by the two sums of dense.h. `count` is the columns in eights. */
EH_VECTOR_INLINE void layer(const int16_t *pairs, const int16_t *bias_q10, int rows, int count,
                            const int16_t *x_q10, int16_t *out_q10)
{
    int16x8_t x[6], w[6];
    int32x4_t total = vdupq_n_s32(0);
    EH_PRAGMA(GCC unroll 6)
    for (int i = 0; i < count; i++) {
        x[i] = vld1q_s16(x_q10 + 8 * i);
        total = vpadalq_s16(total, x[i]);
    }
    total = add_neighbours(total, total);
    const uint32x4_t offset =
        vreinterpretq_u32_s32(vmulq_n_s32(add_neighbours(total, total), EH_EVEN_OFFSET));

    for (int row = 0; row < rows; row += 8) {
        int32x4_t both[4], odd[4];
        EH_PRAGMA(GCC unroll 4)
        for (int k = 0; k < 4; k++, pairs += 8 * count) {
            EH_PRAGMA(GCC unroll 6)
            for (int i = 0; i < count; i++) {
                w[i] = vld1q_s16(pairs + 8 * i);
            }
            both[k] = products(w, 0, x, count);
            odd[k] = products(w, 8, x, count);
        }
        const int32x4_t odds = add_lanes(odd);
        const uint32x4_t evens =
            vmlsq_n_u32(vsubq_u32(vreinterpretq_u32_s32(add_lanes(both)), offset),
                        vreinterpretq_u32_s32(odds), 256);
        const int32x4x2_t sums = vzipq_s32(vreinterpretq_s32_u32(evens), odds);
        const int16x8_t out = vcombine_s16(vqrshrn_n_s32(sums.val[0], EH_WEIGHT_SHIFT),
                                           vqrshrn_n_s32(sums.val[1], EH_WEIGHT_SHIFT));
        vst1q_s16(out_q10 + row, vqaddq_s16(out, vld1q_s16(bias_q10 + row)));
    }
}

/* One copy for each width, so that x stays in registers. */
void eh_dense_tuned(const int16_t *pairs, const int16_t *bias_q10, int rows, int columns,
                    const int16_t *x_q10, int16_t *out_q10)
{
    if (columns == 48) {
        layer(pairs, bias_q10, rows, 6, x_q10, out_q10);
    } else if (columns == 32) {
        layer(pairs, bias_q10, rows, 4, x_q10, out_q10);
    } else {
        layer(pairs, bias_q10, rows, 2, x_q10, out_q10);
    }
}

EH_VECTOR_INLINE int16x8_t sigmoid_q15(int16x8_t x_q10)
{
    int16_t at[8], entries[16];
    x_q10 = vminq_s16(vmaxq_s16(x_q10, vdupq_n_s16(-16384)), vdupq_n_s16(16383));
    vst1q_s16(at, vshlq_n_s16(vshrq_n_s16(x_q10, 7), 1)); /* in bytes */
    EH_PRAGMA(GCC unroll 8)
    for (int i = 0; i < 8; i++) {
        memcpy(entries + 2 * i, (const char *)(eh_sigmoid_table_q15 + 128) + at[i], 4);
    }
    const int16x8x2_t around = vld2q_s16(entries);
    const int16x8_t share_q15 = vshlq_n_s16(vandq_s16(x_q10, vdupq_n_s16(127)), 8);
    return vaddq_s16(around.val[0],
                     vqrdmulhq_s16(vsubq_s16(around.val[1], around.val[0]), share_q15));
}

/* keep * (memory - candidate), modulo 2^16. */
EH_VECTOR_INLINE uint16x4_t kept(int16x4_t keep_q15, int16x4_t memory, int16x4_t candidate)
{
    const int32x4_t change = vmlsl_s16(vmull_s16(keep_q15, memory), keep_q15, candidate);
    return vreinterpret_u16_s16(vrshrn_n_s32(change, 15));
}

/* As `update` in network.c. Sums that wrap on the way to a result within 16 bits are unsigned. */
void eh_update_tuned(const int16_t *drives_q10, int16_t *memory_q15, int16_t *memory_q10)
{
    for (int i = 0; i < EH_MEMORY; i += 8) {
        const int16_t *drive = drives_q10 + i;
        const int16x8_t recalled =
            vqrdmulhq_s16(sigmoid_q15(vld1q_s16(drive)), vld1q_s16(drive + 3 * EH_MEMORY));
        const int16x8_t sum = vqaddq_s16(vld1q_s16(drive + 2 * EH_MEMORY), recalled);
        const int16x8_t share = sigmoid_q15(vqaddq_s16(sum, sum));
        const int16x8_t candidate = vaddq_s16(vsubq_s16(share, vdupq_n_s16(INT16_MAX)), share);
        const int16x8_t keep = sigmoid_q15(vld1q_s16(drive + EH_MEMORY));
        const int16x8_t before = vld1q_s16(memory_q15 + i);
        const uint16x8_t change = vcombine_u16(
            kept(vget_low_s16(keep), vget_low_s16(before), vget_low_s16(candidate)),
            kept(vget_high_s16(keep), vget_high_s16(before), vget_high_s16(candidate)));
        const int16x8_t memory =
            vreinterpretq_s16_u16(vaddq_u16(vreinterpretq_u16_s16(candidate), change));
        vst1q_s16(memory_q15 + i, memory);
        vst1q_s16(memory_q10 + i, vrshrq_n_s16(memory, 5));
    }
}
#endif
