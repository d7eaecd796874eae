/* A dense layer in plain C, four rows at a time: it is what RISC-V, Xtensa and the M3 run. */
#include "dense.h"

/* Where this is the only dense layer of a small core, its columns are unrolled. */
#if defined(EH_TARGET_SMALL) && !defined(EH_TARGET_TUNED)
#define STEP(columns) 16
#define UNROLLED EH_UNROLL(16)
#else
#define STEP(columns) (columns)
#define UNROLLED
#endif

typedef struct {
    uint32_t pairs; /* wraps */
    int32_t odd;
} sums;

EH_INLINE sums add(sums so_far, int16_t pair, int16_t x)
{
    so_far.pairs += (uint32_t)(pair * x);
    so_far.odd += (int16_t)(pair >> 8) * x;
    EH_KEEP(so_far.pairs);
    EH_KEEP(so_far.odd);
    return so_far;
}

EH_INLINE int16_t output(int32_t sum_q16, int32_t bias_q10)
{
    const int32_t sum_q10 = sum_q16 >> EH_WEIGHT_SHIFT;
    return eh_saturate(EH_SATURATE(sum_q10, 16) + bias_q10);
}

EH_INLINE void put(sums whole, const int16_t *bias_q10, int16_t *out_q10)
{
    out_q10[0] = output((int32_t)(whole.pairs - 256 * (uint32_t)whole.odd), bias_q10[0]);
    out_q10[1] = output(whole.odd, bias_q10[1]);
}

void eh_dense_portable(const int16_t *pairs, const int16_t *bias_q10, int rows, int columns,
                       const int16_t *x_q10, int16_t *out_q10)
{
    const int16_t *const x_end = x_q10 + columns, *const out_end = out_q10 + rows;
    int32_t total = 0;
    for (const int16_t *x = x_q10; x != x_end; x += STEP(columns)) {
        UNROLLED
        for (int i = 0; i < STEP(columns); i++) {
            total += x[i];
        }
    }
    const sums start = {(uint32_t)(257 * EH_DENSE_HALF - EH_EVEN_OFFSET * total), EH_DENSE_HALF};

    for (; out_q10 != out_end; out_q10 += 4, bias_q10 += 4) {
        const int16_t *x = x_q10, *next = pairs + columns;
        sums first = start, second = start;
        do {
            UNROLLED
            for (int i = 0; i < STEP(columns); i++) {
                first = add(first, pairs[i], x[i]);
                second = add(second, next[i], x[i]);
            }
            pairs += STEP(columns);
            next += STEP(columns);
            x += STEP(columns);
        } while (x != x_end);
        pairs = next;
        put(first, bias_q10, out_q10);
        put(second, bias_q10 + 2, out_q10 + 2);
    }
}
