/* Hum: move a band's estimate along with mains that is a little off 50 or 60 Hz.
 *
 * Such hum slips by a part of a sample in each 100 ms. A small slip adds the slope times a rate,
 * and what the estimate has had to learn along its slope corrects that rate. */
#include "stages.h"

#define COUNT (EH_HUM_FRAMES * EH_LOW_SAMPLES)
#define LARGEST (((int32_t)1 << EH_HUM_BITS) - 1)

static int32_t scaled(int32_t x, int32_t factor_q16)
{
    return (int32_t)((eh_product(x, factor_q16) + 32768) >> 16);
}

/* The estimate's sum, with the sign that its slope had 100 ms ago. */
static int32_t along_slope(const int32_t *hum_q4, uint32_t falling)
{
    int32_t sum = 0;
    for (int i = 0; i < COUNT; i++, falling >>= 1) {
        sum += falling & 1 ? -hum_q4[i] : hum_q4[i];
    }
    return sum;
}

static void correct_rate(eh_drift *drift, const int32_t *hum_q4)
{
    const int32_t size = drift->slope_q4;
    const int32_t learnt = along_slope(hum_q4, drift->falling) - drift->along_q4;
    const int shift = eh_max(eh_bit_length((uint32_t)size) - 15, 0);
    const int32_t half_q16 = (eh_min(eh_abs(learnt), size) >> shift) * 32768 / (size >> shift);
    drift->rate_q16 = eh_clamp(drift->rate_q16 + (learnt < 0 ? -half_q16 : half_q16),
                               -EH_FASTEST_DRIFT_Q16, EH_FASTEST_DRIFT_Q16);
}

void eh_hum_follow(eh_drift *drift, int32_t *hum_q4, int32_t floor_q4)
{
    int32_t slope[COUNT], level = 0;
    for (int at = 0; at < COUNT; at += EH_LOW_SAMPLES) {
        EH_UNROLL(5)
        for (int i = 0; i < EH_LOW_SAMPLES; i++) {
            level += eh_abs(hum_q4[at + i]);
        }
    }
    if (level <= EH_STRONG_HUM * floor_q4) {
        drift->rate_q16 -= eh_round(drift->rate_q16, 2);
        drift->slope_q4 = 0;
        return;
    }
    if (drift->slope_q4) {
        correct_rate(drift, hum_q4);
    }

    /* The two ends are neighbours but for one slip. */
    const int32_t rate_q16 = drift->rate_q16, shrink_q16 = scaled(2 * rate_q16, rate_q16);
    const int32_t first = hum_q4[1] - hum_q4[COUNT - 1], last = hum_q4[0] - hum_q4[COUNT - 2];
    for (int i = 1; i < COUNT - 1; i++) {
        slope[i] = hum_q4[i + 1] - hum_q4[i - 1];
    }
    slope[0] = first + scaled(last, rate_q16);
    slope[COUNT - 1] = last + scaled(first, rate_q16);

    drift->falling = 0;
    drift->slope_q4 = 0;
    for (int i = 0; i < COUNT; i++) {
        const int32_t moved = scaled(slope[i], rate_q16) - scaled(hum_q4[i], shrink_q16);
        hum_q4[i] = eh_clamp(hum_q4[i] + moved, -LARGEST, LARGEST);
        drift->falling |= (uint32_t)(slope[i] < 0) << i;
        drift->slope_q4 += eh_abs(slope[i]);
    }
    drift->along_q4 = along_slope(hum_q4, drift->falling);
}
