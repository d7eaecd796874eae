/* Energy: the band that the sums are kept in. */
#include "stages.h"

eh_status eh_energy_set_band(eh_energy *energy, const eh_biquad *highpass, const eh_biquad *lowpass)
{
    static const eh_biquad open = {0, 0, 0};
    const eh_biquad band[2] = {highpass ? *highpass : open, lowpass ? *lowpass : open};
    for (int side = 0; side < 2; side++) {
        if (band[side].gain_q28 != 0 && !eh_biquad_usable(&band[side])) {
            return EH_BAD_FILTER;
        }
    }
    const eh_status status = energy ? eh_energy_init(energy, &energy->config) : EH_BAD_CONFIG;
    if (status == EH_OK) {
        memcpy(energy->band, band, sizeof band);
    }
    return status;
}

/* Direct form I, with Q12 state that saturates at 30 bits, as the envelope's filters have. */
void eh_energy_filter(eh_energy *energy, const int32_t *x_q4, int32_t count, int32_t *y_q4)
{
    for (int side = 0; side < 2; side++) {
        const eh_biquad *filter = &energy->band[side];
        if (filter->gain_q28 == 0) {
            continue;
        }
        const int32_t middle = side ? 2 : -2;
        eh_biquad_state s = energy->band_state[side];
        for (int32_t i = 0; i < count; i++) {
            const int32_t x_q12 = x_q4[i] * 256;
            const int64_t sum =
                (1 << 27) + eh_product(filter->gain_q28, x_q12 + middle * s.x1 + s.x2) +
                eh_product(-filter->a1_q28, s.y1) + eh_product(-filter->a2_q28, s.y2);
            s.x2 = s.x1;
            s.x1 = x_q12;
            s.y2 = s.y1;
            s.y1 = eh_narrow_q28(sum);
            y_q4[i] = s.y1 >> 8;
        }
        energy->band_state[side] = s;
        x_q4 = y_q4;
    }
}
