/* Input: count clipping, apply offset and gain, and decimate to 4 kHz. */
#include "stages.h"

#define CHUNK 40 /* samples that a decimator takes at once */

EH_INLINE int16_t calibrated(const eh_config *config, int32_t sample)
{
    return eh_saturate(eh_round((sample - config->offset) * config->gain_q8, 8));
}

/* 1 or 0. Squaring tests both signs at once, and with no branch. */
EH_INLINE uint32_t beyond(int32_t sample, int32_t reach_squared)
{
    return (uint32_t)(reach_squared - sample * sample) >> 31;
}

/* With no offset and a gain of one. It takes whole eights of the samples, and returns how many. */
EH_APART int condition_plainly(const int16_t *samples, int count, int32_t reach, int32_t origin_q4,
                               int32_t *out_q4, uint32_t *clipped)
{
    uint32_t found = 0;
    int i = 0;
#ifdef EH_TARGET_DSP /* two at a time; only if some may be clipped are they counted */
    const int32_t reaches = eh_min(reach, INT16_MAX) * 0x10001, below = -origin_q4;
    uint32_t excess = 0;
    for (; i + 8 <= count; i += 8) {
        EH_UNROLL(4)
        for (int j = 0; j < 8; j += 2) {
            int32_t two;
            __builtin_memcpy(&two, samples + i + j, sizeof two);
            excess |= eh_excess16(eh_add16(two, reaches), 2 * (uint32_t)reaches);
            const int32_t first = eh_smlabb(two, 16, below), second = eh_smlatb(two, 16, below);
            out_q4[i + j] = first;
            out_q4[i + j + 1] = second;
            EH_KEEP(excess);
        }
    }
    for (int j = 0; excess && j < i; j++) {
        found += beyond(samples[j], reach * reach);
    }
#else
    for (; i + 8 <= count; i += 8) {
        EH_UNROLL(8)
        for (int j = 0; j < 8; j++) {
            found += beyond(samples[i + j], reach * reach);
            out_q4[i + j] = samples[i + j] * 16 - origin_q4;
        }
    }
#endif
    *clipped = found;
    return i;
}

/* Samples are taken relative to the first, so that an offset is not a step. */
static void condition(eh_input *input, const eh_config *config, const int16_t *samples, int count,
                      int32_t *out_q4)
{
    const int32_t reach = eh_min(config->clip_level - 1, 32768), origin_q4 = input->origin * 16;
    uint32_t clipped = 0;
    int i = 0;
    if (config->offset == 0 && config->gain_q8 == EH_GAIN_ONE_Q8) {
        i = condition_plainly(samples, count, reach, origin_q4, out_q4, &clipped);
    }
    for (; i < count; i++) {
        clipped += beyond(samples[i], reach * reach);
        out_q4[i] = calibrated(config, samples[i]) * 16 - origin_q4;
    }
    input->clipped = (uint16_t)(input->clipped + clipped);
}

size_t eh_input_take(eh_input *input, const eh_config *config, const int16_t *samples, size_t count)
{
    if (!input->started) {
        input->origin = calibrated(config, samples[0]);
        input->started = 1;
    }
    const int halvings = (config->rate_hz > 4000) + (config->rate_hz > 8000);
    int32_t *buffer = halvings == 0 ? input->at_4k : halvings == 1 ? input->at_8k : input->at_16k;
    const int size = halvings == 0 ? EH_FRAME_SAMPLES : CHUNK;
    const int chunk = halvings == 0 ? 0 : input->taken / CHUNK;
    const int filled = input->taken - chunk * CHUNK;
    const int taken = count < (size_t)(size - filled) ? (int)count : size - filled;

    condition(input, config, samples, taken, buffer + EH_HISTORY + filled);
    input->taken = (uint16_t)(input->taken + taken);
    if (halvings > 0 && filled + taken == CHUNK) {
        if (halvings == 2) {
            eh_bands_halve(buffer, CHUNK / 2, input->at_8k + EH_HISTORY + chunk % 2 * CHUNK / 2);
        }
        if (halvings == 1 || chunk % 2 == 1) {
            eh_bands_halve(input->at_8k, CHUNK / 2,
                           input->at_4k + EH_HISTORY + (chunk >> (halvings - 1)) * CHUNK / 2);
        }
    }
    return (size_t)taken;
}
