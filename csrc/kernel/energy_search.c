/* Energy: where a beat best matches the sum of the beats before it.
 *
 * The correlation over the whole beat is built up one block a frame, while the beat is still
 * waiting for the next S1. So no frame does more than a block's work, however long the beat. */
#include "stages.h"

#define MOST_POINTS (EH_FRAME_MS * EH_SEARCH_RATE_HZ / 1000)      /* in a block */
#define MOST_LAGS (EH_ALIGN_SEARCH_MS * EH_SEARCH_RATE_HZ / 1000) /* to either side */
#define GROUP 10                                                  /* points correlated at once */

typedef char eh_matches_hold_every_lag
    [sizeof((eh_energy_search *)0)->matches == (2 * MOST_LAGS + 1) * sizeof(int32_t) ? 1 : -1];
typedef char eh_lags_come_in_fours[MOST_LAGS % 4 == 0 ? 1 : -1];

/* 1 at 1 kHz or more, and 0 at 500 Hz: the doublings of the search's rate above 500 Hz. */
static int fineness(const eh_energy *energy)
{
    return energy->config.rate_hz >= EH_SEARCH_RATE_HZ;
}

/* A one-pole high-pass at about 20 Hz, so that rumble does not steer the search. */
EH_INLINE int32_t above_rumble(int32_t *low, int32_t x, int pole)
{
    const int32_t rest = x - (*low >> pole);
    *low += rest;
    return rest;
}

#ifdef EH_TARGET_DSP
/* The match at one lag and, if `lags` is 2, at the next but one, which shares most of its loads. */
EH_INLINE void match(int32_t *restrict matches, int lags, const int32_t *pairs, const int16_t *x)
{
    int32_t near = matches[0], far = lags > 1 ? matches[2] : 0;
    EH_UNROLL(6)
    for (int i = 0; i < GROUP / 2 + lags - 1; i++) {
        int32_t two;
        __builtin_memcpy(&two, x + 2 * i, sizeof two);
        near = i < GROUP / 2 ? eh_smlad(pairs[i], two, near) : near;
        far = i > 0 ? eh_smlad(pairs[i - 1], two, far) : far;
    }
    matches[0] = near;
    if (lags > 1) {
        matches[2] = far;
    }
    EH_IN_ORDER();
}

/* `count` is one more than a multiple of four. */
EH_APART void correlate(int32_t *restrict matches, int count, const int16_t *restrict pattern,
                        const int16_t *restrict x)
{
    int32_t pairs[GROUP / 2];
    __builtin_memcpy(pairs, pattern, sizeof pairs);
    for (const int32_t *last = matches + count - 1; matches != last; matches += 4, x += 4) {
        EH_KEEP(x);
        match(matches, 2, pairs, x);
        match(matches + 1, 2, pairs, x + 1);
    }
    match(matches, 1, pairs, x);
}
#else
static void correlate(int32_t *restrict matches, int count, const int16_t *restrict pattern,
                      const int16_t *restrict x)
{
    for (const int32_t *end = matches + count; matches != end; matches++, x++) {
        int32_t match = *matches;
        EH_UNROLL(10)
        for (int i = 0; i < GROUP; i++) {
            match += pattern[i] * x[i];
        }
        *matches = match;
    }
}
#endif

/* The pattern has nine bits and a sign, and the beat ten: 3000 of their products fit in 31. */
void eh_energy_search_block(eh_energy *energy, const int16_t *beat)
{
    eh_energy_search *search = &energy->search;
    const int fine = fineness(energy), pole = EH_RUMBLE_SHIFT - 1 + fine, scale = energy->scale;
    const int32_t points = MOST_POINTS / 2 << fine, lags = MOST_LAGS / 2 << fine;
    const int32_t stride = eh_energy_stride(energy), half = stride >> 1;
    const int32_t first = search->blocks++ * points * stride;
    int16_t pattern[MOST_POINTS];

    const int32_t *sums = energy->config.sums + first;
    const int weight_bits = eh_bit_length(energy->weight);
    int32_t low = search->low, power = 0;
    for (int32_t i = 0; i < points; i++, sums += stride) {
        const int32_t point = above_rumble(&low, (sums[0] + sums[half]) >> weight_bits, pole);
        const int32_t held = EH_SATURATE(point >> scale, 10);
        pattern[i] = (int16_t)held;
        power += held * held;
    }
    search->low = low;
    search->loudest = eh_max(search->loudest, power);
    /* A quiet block has next to no say in the result, and most blocks are quiet. */
    if (power * EH_QUIET_BLOCK_RATIO <= eh_max(search->loudest, energy->loudest_before)) {
        return;
    }

    int16_t x[MOST_POINTS + 2 * MOST_LAGS];
    beat += first - lags * stride;
    low = (beat[0] + beat[half]) * (1 << pole);
    for (int32_t i = 0; i < points + 2 * lags; i++, beat += stride) {
        x[i] = (int16_t)EH_SATURATE(above_rumble(&low, beat[0] + beat[half], pole) >> scale, 11);
    }
    for (int32_t i = 0; i < points; i += GROUP) {
        correlate(search->matches, 2 * lags + 1, pattern + i, x + i);
    }
}

bool eh_energy_search_shift(const eh_energy *energy, int32_t *shift)
{
    const int fine = fineness(energy);
    const int32_t lags = MOST_LAGS / 2 << fine, stride = eh_energy_stride(energy);
    const int32_t *matches = energy->search.matches, *best = matches;
    for (const int32_t *match = matches; match <= matches + 2 * lags; match++) {
        best = *match > *best ? match : best;
    }
    const int32_t peak = (int32_t)(best - matches) - lags;
    if (eh_abs(peak) << (1 - fine) > energy->config.max_shift_ms) {
        return false;
    }
    /* A parabola's vertex is rise / bend - 1/2 of a point past the peak. */
    const uint32_t rise = (uint32_t)best[0] - (uint32_t)best[-1];
    const uint32_t fall = (uint32_t)best[0] - (uint32_t)best[1];
    const uint32_t part = ((rise >> 1) + (fall >> 1)) / (uint32_t)(2 * stride) + 1;
    *shift = peak * stride + eh_round((int32_t)((rise >> 1) / part) - stride, 1);
    return true;
}
