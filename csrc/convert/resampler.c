/* Any rate to 4 kHz, through one windowed sinc that is as wide as 12 samples of the lower rate.
 *
 * From a higher rate, each input is spread over the 12 outputs around it; from a lower rate, each
 * output is gathered from 12 inputs. So the state is 12 numbers, whatever the rate. */
#include "edgeheart_convert.h"
#include "sinc.h"

#define RATE_HZ 4000
#define TAPS EH_RESAMPLER_TAPS
#define SPARE_BITS 6 /* dropped from each product, so that a sum over 192 kHz fits 32 bits */

#if defined(__GNUC__) && __GNUC__ >= 8
#define EACH_TAP _Pragma("GCC unroll 12")
#else
#define EACH_TAP
#endif

eh_status eh_resampler_init(eh_resampler *resampler, uint32_t rate_hz)
{
    if (!resampler) {
        return EH_BAD_CONFIG;
    }
    if (rate_hz < EH_CONVERT_LOWEST_HZ || rate_hz > EH_CONVERT_HIGHEST_HZ) {
        return EH_BAD_RATE;
    }
    uint32_t divisor = RATE_HZ;
    for (uint32_t other = rate_hz; other > 0;) {
        const uint32_t rest = divisor % other;
        divisor = other;
        other = rest;
    }
    const uint32_t from = rate_hz / divisor, to = RATE_HZ / divisor;
    const eh_resampler fresh = {
        .from = from, .to = to, .unit_q31 = 0x80000000U / (from > to ? from : to)};
    *resampler = fresh;
    return EH_OK;
}

/* The filter at the present phase: a row of the table, or `between` filled from two rows. */
static inline const int16_t *weights_q14(const eh_resampler *resampler, int16_t *between)
{
    const uint32_t position_q31 = resampler->phase * resampler->unit_q31;
    const int16_t *row = sinc_q14 + (position_q31 >> 26) * TAPS;
    const int32_t share_q10 = (int32_t)(position_q31 >> 16 & 1023);
    if (share_q10 == 0) {
        return row;
    }
    for (int i = 0; i < TAPS; i++) {
        between[i] = (int16_t)(row[i] + (((row[TAPS + i] - row[i]) * share_q10 + 512) >> 10));
    }
    return between;
}

/* Not as a plain copy, which becomes a memmove: a small C library's goes byte by byte. */
static void shift(int32_t *taps, int32_t entering)
{
    EACH_TAP
    for (int i = TAPS - 1; i >= 0; i--) {
        const int32_t leaving = taps[i];
        taps[i] = entering;
        entering = leaving;
    }
}

static int16_t saturate(int32_t x)
{
    return (int16_t)(x > 32767 ? 32767 : x < -32768 ? -32768 : x);
}

static int16_t *spread(eh_resampler *resampler, int32_t sample, int16_t *out)
{
    int16_t between[TAPS];
    const int16_t *weights = weights_q14(resampler, between);
    EACH_TAP
    for (int i = 0; i < TAPS; i++) {
        resampler->taps[i] += (sample * weights[i]) >> SPARE_BITS;
    }
    resampler->phase += resampler->to;
    if (resampler->phase >= resampler->from) {
        const int bits = 31 + 14 - SPARE_BITS;
        const int64_t sum = (int64_t)resampler->taps[0] * (resampler->to * resampler->unit_q31);
        *out++ = saturate(resampler->origin + (int32_t)((sum + (1LL << (bits - 1))) >> bits));
        shift(resampler->taps, 0);
        resampler->phase -= resampler->from;
    }
    return out;
}

static int16_t *gather(eh_resampler *resampler, int32_t sample, int16_t *out)
{
    shift(resampler->taps, sample);
    for (; resampler->phase < resampler->to; resampler->phase += resampler->from) {
        int16_t between[TAPS];
        const int16_t *weights = weights_q14(resampler, between);
        int32_t sum_q14 = 1 << 13;
        for (int i = 0; i < TAPS; i++) {
            sum_q14 += resampler->taps[i] * weights[i];
        }
        *out++ = saturate(resampler->origin + (sum_q14 >> 14));
    }
    resampler->phase -= resampler->to;
    return out;
}

size_t eh_resample(eh_resampler *resampler, const int16_t *samples, size_t count, int16_t *out)
{
    if (count == 0) {
        return 0;
    }
    if (!resampler->started) { /* the filter sees changes from here, so an offset is not a step */
        resampler->origin = samples[0];
        resampler->started = true;
    }
    int16_t *end = out;
    for (size_t i = 0; i < count; i++) {
        if (resampler->from > resampler->to) {
            end = spread(resampler, samples[i] - resampler->origin, end);
        } else if (resampler->from < resampler->to) {
            end = gather(resampler, samples[i] - resampler->origin, end);
        } else {
            *end++ = samples[i];
        }
    }
    return (size_t)(end - out);
}
