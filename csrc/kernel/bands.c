/* Bands: five octaves from one half-band filter, freed of hum, as levels relative to their mean.
 *
 * Samples are Q4 and span 17 bits. No cascade of the filter has a peak gain above 1.4, so a
 * filter's sum (times 612 at most) stays under 2^30. */
#include "stages.h"

#define LOW EH_LOW_SAMPLES
#define FLOOR (LOW * EH_LEVEL_FLOOR_Q4) /* added to the sum of five samples */

/* Drop the first `count` samples of a buffer, and keep the `history` after them. */
EH_INLINE void renew(int32_t *buffer, int history, int count)
{
    EH_UNROLL(4)
    for (int at = 0; at < history; at += count) {
        EH_COPY_WORDS(buffer + at, buffer + at + count, (size_t)count * sizeof *buffer);
    }
}

EH_APART void decimate(const int32_t *restrict buffer, int count, int32_t *restrict low)
{
    const int32_t *x = buffer + 1, *const end = low + count;
    do {
        EH_UNROLL(5)
        for (int i = 0; i < LOW; i++) {
            low[i] = eh_half_band(x + 2 * i, 1);
            EH_IN_ORDER();
        }
        x += 2 * LOW;
    } while ((low += LOW) != end);
}

EH_APART void keep_history(int32_t *buffer, int count)
{
    EH_COPY_WORDS(buffer, buffer + count, EH_HISTORY * sizeof *buffer);
}

void eh_bands_halve(int32_t *buffer, int count, int32_t *low)
{
    decimate(buffer, count, low);
    keep_history(buffer, 2 * count);
}

/* A sample of the upper half band is what the lower leaves of the filter's middle sample. */
EH_INLINE int32_t upper(const int32_t *buffer, const int32_t *low, int i)
{
    return buffer[2 * i + 6] - low[i];
}

/* As eh_bands_halve, with the upper half band too. */
EH_INLINE void split(int32_t *buffer, int count, int32_t *low, int32_t *high)
{
    decimate(buffer, count, low);
    EH_UNROLL(10)
    for (int i = 0; i < count; i++) {
        high[i] = upper(buffer, low, i);
    }
    keep_history(buffer, 2 * count);
}

/* The highest band has no hum to lose, so only the sum of its magnitudes is needed. */
EH_INLINE int32_t split_top(int32_t *buffer, int32_t *low)
{
    int32_t sum = 0;
    decimate(buffer, EH_TOP_SAMPLES, low);
    EH_UNROLL(5)
    for (int i = 0; i < EH_TOP_SAMPLES; i++) {
        sum += eh_abs(upper(buffer, low, i));
    }
    keep_history(buffer, 2 * EH_TOP_SAMPLES);
    return sum;
}

/* Subtract what repeats every 100 ms from five samples, and return the sum of the magnitudes that
 * remain. The estimate moves by no more than `limit`. */
static int32_t cancel_hum(int32_t *restrict hum, const int32_t *restrict x, int32_t limit)
{
    int32_t sum = 0;
    EH_UNROLL(5)
    for (int i = 0; i < LOW; i++) {
        const int32_t rest = x[i] - hum[i], size = eh_abs(rest);
#ifdef EH_TARGET_SMALL /* where a branch is cheaper than two comparisons */
        hum[i] += eh_round(size <= limit ? rest : rest < 0 ? -limit : limit, 1);
#else
        hum[i] += eh_round(eh_clamp(rest, -limit, limit), 1);
#endif
        sum += size;
    }
    return sum;
}

/* The limit is the band's recent floor, so heart sounds leave no echo. */
EH_INLINE int32_t sum_without_hum(eh_bands *bands, int band, const int32_t *x)
{
    const bool twice = band == EH_HUM_BANDS - 1; /* as many samples as the lower bands */
    int32_t *hum = bands->hum_q4 + (band * EH_HUM_FRAMES + (bands->phase << twice)) * LOW;
    int32_t *floor = bands->floor_q4[band];
    const int32_t limit = eh_min(floor[1], floor[2]) >> (2 + twice);
    int32_t sum = cancel_hum(hum, x, limit);
    if (twice) {
        sum += cancel_hum(hum + LOW, x + LOW, limit);
    }
    floor[0] = bands->phase == 0 ? sum : eh_min(floor[0], sum);
    if (bands->phase == EH_HUM_FRAMES - 1) {
        floor[2] = floor[1];
        floor[1] = floor[0];
        if (band < EH_DRIFT_BANDS) {
            eh_hum_follow(&bands->drift[band], hum - (EH_HUM_FRAMES - 1) * LOW,
                          eh_max(floor[1], floor[2]));
        }
    }
    return sum;
}

EH_INLINE int32_t log2_q10(int32_t x)
{
    const int octave = eh_bit_length((uint32_t)x) - 1;
    const uint32_t fraction_q15 = ((uint32_t)x << (31 - octave) >> 16) & 0x7FFF;
    return octave * 1024 + eh_look_up(eh_log2_table_q10, (int32_t)fraction_q15, 10);
}

void eh_bands_measure(eh_bands *bands, const int32_t *sums_q4, int16_t *features_q10)
{
    static const uint8_t floors_q4[EH_BANDS] = {FLOOR, FLOOR, FLOOR, 2 * FLOOR, 4 * FLOOR};
    int shift = EH_MEAN_SHIFT;
    if (bands->frames < 1 << EH_MEAN_SHIFT) {
        shift = eh_bit_length(++bands->frames) - 1;
    }
    for (int band = 0; band < EH_BANDS; band++) {
        const int32_t level_q18 = log2_q10(sums_q4[band] + floors_q4[band]) * 256;
        int32_t *mean_q18 = &bands->mean_q18[band];
        *mean_q18 += eh_round(level_q18 - *mean_q18, shift);
        features_q10[band] = (int16_t)eh_clamp(eh_round(level_q18 - *mean_q18, 8),
                                               -EH_FEATURE_LIMIT_Q10, EH_FEATURE_LIMIT_Q10);
    }
}

void eh_bands_run(eh_bands *bands, int32_t *at_4k, int16_t *features_q10)
{
    int32_t high[5 * LOW], sums_q4[EH_BANDS]; /* lowest band first */
    eh_bands_halve(at_4k, 2 * EH_TOP_SAMPLES, bands->at_2k + EH_HISTORY);
    const int32_t top_q4 = split_top(bands->at_2k, bands->at_1k + EH_HISTORY);
    sums_q4[EH_BANDS - 1] = eh_max(top_q4, eh_level_above(at_4k, bands->at_2k));
    split(bands->at_1k, 2 * LOW, bands->at_500 + EH_HISTORY, high + 3 * LOW);
    split(bands->at_500, LOW, bands->at_250 + EH_HISTORY, high + 2 * LOW);

    /* A frame is five samples by now, so the last two splits keep the rate. */
    for (int i = 0; i < LOW; i++) {
        const int32_t low = eh_half_band(bands->at_250 + i, 1);
        bands->lowest[2 * EH_HISTORY + i] = low;
        high[LOW + i] = bands->at_250[i + 5] - low;
        high[i] = bands->lowest[i + 10] - eh_half_band(bands->lowest + i, 2);
    }
    renew(bands->at_250, EH_HISTORY, LOW);
    renew(bands->lowest, 2 * EH_HISTORY, LOW);

    EH_UNROLL_WIDE(4)
    for (int band = 0; band < EH_HUM_BANDS; band++) {
        sums_q4[band] = sum_without_hum(bands, band, high + band * LOW);
    }
    bands->phase = (uint8_t)(bands->phase == EH_HUM_FRAMES - 1 ? 0 : bands->phase + 1);
    eh_bands_measure(bands, sums_q4, features_q10);
}
