/* The network's dense layers and gates in NEON (Raspberry Pi, Apple silicon), for 64 and 32 bits.
 */
#include "dense.h"

#ifdef EH_TARGET_NEON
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

/* Add eight columns of a pair of rows to the two sums of dense.h, which the `first` call starts.
 * On AArch64 it is assembly: GCC would copy half of each x, and interleave rows until it spills. */
#ifdef __aarch64__
/* clang-format off */
#define PRODUCTS(multiply, constraint)                                                             \
    __asm__ volatile("sshr %2.8h, %3.8h, #8\n"                                                     \
                     multiply " %0.4s, %3.4h, %4.4h\n"                                             \
                     multiply " %1.4s, %2.4h, %4.4h\n"                                             \
                     "smlal2 %0.4s, %3.8h, %4.8h\n"                                                \
                     "smlal2 %1.4s, %2.8h, %4.8h"                                                  \
                     : constraint(*both), constraint(*odd), "=&w"(upper) : "w"(w), "w"(x))
/* clang-format on */

EH_VECTOR_INLINE void add_products(int32x4_t *both, int32x4_t *odd, bool first, int16x8_t w,
                                   int16x8_t x)
{
    int16x8_t upper;
    if (first) {
        PRODUCTS("smull", "=&w");
    } else {
        PRODUCTS("smlal", "+&w");
    }
}
#else
EH_VECTOR_INLINE void add_row(int32x4_t *sum, bool first, int16x8_t w, int16x8_t x)
{
    *sum = first ? vmull_s16(vget_low_s16(w), vget_low_s16(x))
                 : vmlal_s16(*sum, vget_low_s16(w), vget_low_s16(x));
    *sum = vmlal_s16(*sum, vget_high_s16(w), vget_high_s16(x));
}

EH_VECTOR_INLINE void add_products(int32x4_t *both, int32x4_t *odd, bool first, int16x8_t w,
                                   int16x8_t x)
{
    add_row(both, first, w, x);
    add_row(odd, first, vshrq_n_s16(w, 8), x);
}
#endif

/* The next four vectors. */
EH_VECTOR_INLINE int16x8x4_t take_four(const int16_t **from)
{
    const int16_t *at = *from;
#if defined(__aarch64__) && (defined(__clang__) || __GNUC__ >= 10)
    const int16x8x4_t four = vld1q_s16_x4(at);
#else
    const int16x8x4_t four = {
        {vld1q_s16(at), vld1q_s16(at + 8), vld1q_s16(at + 16), vld1q_s16(at + 24)}};
#endif
    at += 32;
    __asm__ volatile("" : "+r"(at)); /* so that the load itself moves it on */
    *from = at;
    return four;
}

EH_VECTOR_INLINE int32x4_t add_lanes(const int32x4_t *four)
{
    return add_neighbours(add_neighbours(four[0], four[1]), add_neighbours(four[2], four[3]));
}

/* The next eight rows by the two sums of dense.h, before the bias: the even rows, then the odd.
 * `count` is the columns in eights, and each lane of `total` is the sum of x. */
EH_VECTOR_INLINE int16x4x2_t eight_rows(const int16_t **pairs, const int16x8_t *x, int count,
                                        int32x4_t total)
{
    int32x4_t both[4], odd[4];
    EH_PRAGMA(GCC unroll 6)
    for (int at = 0; at < 4 * count; at += 4) {
        const int16x8x4_t w = take_four(pairs);
        EH_PRAGMA(GCC unroll 4)
        for (int j = 0; j < 4; j++) {
            const int k = (at + j) / count, i = (at + j) % count;
            add_products(both + k, odd + k, i == 0, w.val[j], x[i]);
        }
    }
    const int32x4_t odds = add_lanes(odd);
    uint32x4_t evens = vreinterpretq_u32_s32(add_lanes(both));
    evens = vmlsq_n_u32(evens, vreinterpretq_u32_s32(total), EH_EVEN_OFFSET);
    evens = vmlsq_n_u32(evens, vreinterpretq_u32_s32(odds), 256);
    const int16x4x2_t rows = {{vqrshrn_n_s32(vreinterpretq_s32_u32(evens), EH_WEIGHT_SHIFT),
                               vqrshrn_n_s32(odds, EH_WEIGHT_SHIFT)}};
    return rows;
}

EH_VECTOR_INLINE void layer(const int16_t *pairs, const int16_t *bias_q10, int rows, int count,
                            const int16_t *x_q10, int16_t *out_q10)
{
    int16x8_t x[6];
    int32x4_t total = vdupq_n_s32(0);
    EH_PRAGMA(GCC unroll 6)
    for (int i = 0; i < count; i++) {
        x[i] = vld1q_s16(x_q10 + 8 * i);
        total = i == 0 ? vpaddlq_s16(x[i]) : vpadalq_s16(total, x[i]);
    }
    total = add_neighbours(total, total);
    total = add_neighbours(total, total);

    if (count == 2 && rows == 8) {
        const int16x4x2_t all = eight_rows(&pairs, x, count, total);
        int16x4x2_t out = vld2_s16(bias_q10);
        out.val[0] = vqadd_s16(out.val[0], all.val[0]);
        out.val[1] = vqadd_s16(out.val[1], all.val[1]);
        vst2_s16(out_q10, out);
        return;
    }
    do {
        __asm__("" : "+r"(rows)); /* or the loop's end is worked out, at more cost than it saves */
        const int16x4x2_t low = eight_rows(&pairs, x, count, total);
        const int16x4x2_t high = eight_rows(&pairs, x, count, total);
        int16x8x2_t out = vld2q_s16(bias_q10);
        out.val[0] = vqaddq_s16(out.val[0], vcombine_s16(low.val[0], high.val[0]));
        out.val[1] = vqaddq_s16(out.val[1], vcombine_s16(low.val[1], high.val[1]));
        vst2q_s16(out_q10, out);
        bias_q10 += 16;
        out_q10 += 16;
    } while ((rows -= 16) != 0);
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

/* Q11 saturates just where the table ends. Its last bit is ignored. */
EH_VECTOR_INLINE int16x8_t sigmoid_q15(int16x8_t x_q11)
{
    int16_t at[8], entries[16];
    vst1q_s16(at, vshlq_n_s16(vshrq_n_s16(x_q11, 8), 1)); /* in bytes */
    EH_PRAGMA(GCC unroll 8)
    for (int i = 0; i < 8; i++) {
        memcpy(entries + 2 * i, (const char *)(eh_sigmoid_table_q15 + 128) + at[i], 4);
    }
    const int16x8x2_t around = vld2q_s16(entries);
    const int16x8_t share_q15 = vandq_s16(vshlq_n_s16(x_q11, 7), vdupq_n_s16(0x7F00));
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
    EH_PRAGMA(GCC unroll 4)
    for (int i = 0; i < EH_MEMORY; i += 8) {
        const int16_t *drive = drives_q10 + i;
        const int16x8_t reset = sigmoid_q15(vqshlq_n_s16(vld1q_s16(drive), 1));
        const int16x8_t recalled = vqrdmulhq_s16(reset, vld1q_s16(drive + 3 * EH_MEMORY));
        const int16x8_t sum = vqaddq_s16(vld1q_s16(drive + 2 * EH_MEMORY), recalled);
        const int16x8_t share = sigmoid_q15(vqshlq_n_s16(sum, 2));
        const int16x8_t candidate = vaddq_s16(vsubq_s16(share, vdupq_n_s16(INT16_MAX)), share);
        const int16x8_t keep = sigmoid_q15(vqshlq_n_s16(vld1q_s16(drive + EH_MEMORY), 1));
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
