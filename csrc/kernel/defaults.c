/* The settings to start from. `edgeheart export --profile` writes its own copy of this file. */
#include "tables.h"

eh_config eh_default_config(void)
{
    const eh_config config = {
        .weights = &eh_default_weights,
        .highpass = EH_DEFAULT_HIGHPASS,
        .lowpass = EH_DEFAULT_LOWPASS,
        .rate_hz = EH_RATE_HZ,
        .gain_q8 = EH_GAIN_ONE_Q8,
        .clip_level = EH_DEFAULT_CLIP_LEVEL,
    };
    return config;
}

void eh_default_energy_band(uint16_t rate_hz, eh_biquad band[2])
{
    const eh_biquad open = {0, 0, 0};
    (void)rate_hz;
    band[0] = band[1] = open;
}
