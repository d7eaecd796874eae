/* Blocks: on a desktop, long input goes through each stage many frames at a time, in loops that the
 * compiler turns into vector code. The state and the frames are those of one frame at a time. */
#include "blocks.h"

#ifdef EH_TARGET_LARGE
#define FRAMES EH_BLOCK_FRAMES
#define LOW (FRAMES * EH_LOW_SAMPLES) /* samples of a block at 250 Hz */

typedef struct {
    int32_t at_4k[EH_HISTORY + 16 * LOW], at_2k[EH_HISTORY + 8 * LOW], at_1k[EH_HISTORY + 4 * LOW];
    int32_t at_500[EH_HISTORY + 2 * LOW], at_250[EH_HISTORY + LOW], lowest[2 * EH_HISTORY + LOW];
    int16_t features_q10[FRAMES * EH_BANDS], scores_q10[FRAMES * EH_OUTPUTS];
    uint16_t clipped[FRAMES];
} block;

/* As `condition` in input.c. Returns how many samples are clipped. */
EH_VECTOR_INLINE uint16_t condition(const eh_kernel *kernel, const int16_t *restrict samples,
                                    int count, int32_t *restrict out_q4)
{
    const int32_t offset = kernel->config.offset, gain_q8 = kernel->config.gain_q8;
    const int32_t level = kernel->config.clip_level, origin = kernel->stages.input.origin;
    int32_t clipped = 0;
    for (int i = 0; i < count; i++) {
        clipped += eh_abs(samples[i]) >= level;
        out_q4[i] = (EH_SATURATE(eh_round((samples[i] - offset) * gain_q8, 8), 16) - origin) * 16;
    }
    return (uint16_t)clipped;
}

/* Put the stream's history before `count` new samples, and keep the last of those in its place. */
EH_VECTOR_INLINE void follow_on(int32_t *kept, int history, int32_t *buffer, int count)
{
    memcpy(buffer, kept, (size_t)history * sizeof *kept);
    memcpy(kept, buffer + count, (size_t)history * sizeof *kept);
}

/* As `split` in bands.c. Odd and even samples are parted first, so that every load is of
 * neighbours. */
EH_VECTOR_INLINE void halve(int32_t *kept, int32_t *restrict buffer, int count,
                            int32_t *restrict low, int32_t *restrict high)
{
    int32_t even[8 * LOW + EH_HISTORY / 2], odd[8 * LOW + EH_HISTORY / 2];
    follow_on(kept, EH_HISTORY, buffer, 2 * count);
    for (int i = 0; i < count + EH_HISTORY / 2; i++) {
        even[i] = buffer[2 * i];
        odd[i] = buffer[2 * i + 1];
    }
    for (int i = 0; i < count; i++) {
        low[i] = eh_round(256 * even[i + 3] + 150 * (odd[i + 2] + odd[i + 3]) -
                              25 * (odd[i + 1] + odd[i + 4]) + 3 * (odd[i] + odd[i + 5]),
                          9);
        if (high) {
            high[i] = even[i + 3] - low[i];
        }
    }
}

EH_VECTOR_INLINE void take_input(eh_kernel *kernel, const int16_t *samples, block *b)
{
    eh_input *input = &kernel->stages.input;
    const int size = EH_FRAME_SAMPLES;
    int32_t at_16k[EH_HISTORY + 4 * EH_FRAME_SAMPLES], at_8k[EH_HISTORY + 2 * EH_FRAME_SAMPLES];
    for (int t = 0; t < FRAMES; t++) {
        int32_t *out_q4 = b->at_4k + EH_HISTORY + t * size;
        if (kernel->config.rate_hz == 4000) {
            b->clipped[t] = condition(kernel, samples + t * size, size, out_q4);
            continue;
        }
        if (kernel->config.rate_hz == 8000) {
            b->clipped[t] = condition(kernel, samples + 2 * t * size, 2 * size, at_8k + EH_HISTORY);
        } else {
            b->clipped[t] =
                condition(kernel, samples + 4 * t * size, 4 * size, at_16k + EH_HISTORY);
            halve(input->at_16k, at_16k, 2 * size, at_8k + EH_HISTORY, NULL);
        }
        halve(input->at_8k, at_8k, size, out_q4, NULL);
    }
}

/* Each frame's sum of the magnitudes in a band, free of hum as in bands.c. The limit holds for a
 * period, so all its samples go at once. `size` is the band's samples in a frame. */
EH_VECTOR_INLINE void sum_without_hum(eh_bands *bands, int band, const int32_t *restrict x,
                                      int size, int32_t sums_q4[][EH_BANDS])
{
    int32_t *restrict hum = bands->hum_q4 + band * EH_HUM_FRAMES * EH_LOW_SAMPLES;
    int32_t *floor = bands->floor_q4[band];
    for (int t = 0; t < FRAMES; t += EH_HUM_FRAMES, x += EH_HUM_FRAMES * size) {
        const int32_t limit = eh_min(floor[1], floor[2]) >> (size == EH_LOW_SAMPLES ? 2 : 3);
        int32_t magnitudes[EH_HUM_FRAMES * 2 * EH_LOW_SAMPLES], least = INT32_MAX;
        for (int i = 0; i < EH_HUM_FRAMES * size; i++) {
            const int32_t rest = x[i] - hum[i];
            hum[i] += eh_round(eh_clamp(rest, -limit, limit), 1);
            magnitudes[i] = eh_abs(rest);
        }
        for (int phase = 0; phase < EH_HUM_FRAMES; phase++) {
            int32_t sum = 0;
            for (int i = 0; i < size; i++) {
                sum += magnitudes[phase * size + i];
            }
            sums_q4[t + phase][band] = sum;
            least = eh_min(least, sum);
        }
        floor[2] = floor[1];
        floor[1] = floor[0] = least;
        if (band < EH_DRIFT_BANDS) {
            eh_hum_follow(&bands->drift[band], hum, eh_max(floor[1], floor[2]));
        }
    }
}

EH_VECTOR static void run_bands(eh_kernel *kernel, const int16_t *samples, block *b)
{
    eh_bands *bands = &kernel->stages.bands;
    int32_t high[3][LOW], fourth[2 * LOW], top[4 * LOW];
    take_input(kernel, samples, b);
    halve(kernel->stages.input.at_4k, b->at_4k, 8 * LOW, b->at_2k + EH_HISTORY, NULL);
    halve(bands->at_2k, b->at_2k, 4 * LOW, b->at_1k + EH_HISTORY, top);
    halve(bands->at_1k, b->at_1k, 2 * LOW, b->at_500 + EH_HISTORY, fourth);
    halve(bands->at_500, b->at_500, LOW, b->at_250 + EH_HISTORY, high[2]);

    follow_on(bands->at_250, EH_HISTORY, b->at_250, LOW);
    for (int i = 0; i < LOW; i++) {
        b->lowest[2 * EH_HISTORY + i] = eh_half_band(b->at_250 + i, 1);
        high[1][i] = b->at_250[i + 5] - b->lowest[2 * EH_HISTORY + i];
    }
    follow_on(bands->lowest, 2 * EH_HISTORY, b->lowest, LOW);
    for (int i = 0; i < LOW; i++) {
        high[0][i] = b->lowest[i + 10] - eh_half_band(b->lowest + i, 2);
    }

    int32_t sums_q4[FRAMES][EH_BANDS];
    for (int band = 0; band < 3; band++) {
        sum_without_hum(bands, band, high[band], EH_LOW_SAMPLES, sums_q4);
    }
    sum_without_hum(bands, 3, fourth, 2 * EH_LOW_SAMPLES, sums_q4);
    for (int t = 0; t < FRAMES; t++) {
        int32_t sum = 0;
        for (int i = 0; i < EH_TOP_SAMPLES; i++) {
            sum += eh_abs(top[t * EH_TOP_SAMPLES + i]);
        }
        const int at = t * 2 * EH_TOP_SAMPLES;
        sums_q4[t][EH_BANDS - 1] = eh_max(sum, eh_level_above(b->at_4k + 2 * at, b->at_2k + at));
        eh_bands_measure(bands, sums_q4[t], b->features_q10 + t * EH_BANDS);
    }
}

size_t eh_blocks_process(eh_kernel *kernel, const int16_t *samples, size_t count,
                         eh_listener listener, void *user)
{
    const size_t frame_size = kernel->config.rate_hz / (1000U / EH_FRAME_MS);
    eh_network *network = &kernel->stages.network;
    eh_frame *frame = &kernel->frame;
    block b;
    size_t taken = 0;
#ifdef EH_TARGET_AVX2
    eh_prepared prepared;
    eh_network_prepare(kernel->config.weights, &prepared);
#endif
    for (; count - taken >= (FRAMES + 1) * frame_size; taken += FRAMES * frame_size) {
        run_bands(kernel, samples + taken, &b);
#ifdef EH_TARGET_AVX2
        eh_network_run_block(network, &prepared, b.features_q10, b.scores_q10);
#else /* NEON multiplies the weights as they are stored */
        for (int t = 0; t < FRAMES; t++) {
            eh_network_run(network, kernel->config.weights, true, b.features_q10 + t * EH_BANDS,
                           b.scores_q10 + t * EH_OUTPUTS);
        }
#endif
        for (int t = 0; t < FRAMES; t++) {
            const int at = t * EH_LOW_SAMPLES;
            const eh_rungs rungs = {b.at_4k + 16 * at, b.at_2k + 8 * at, b.at_1k + 4 * at,
                                    b.at_500 + 2 * at};
            memcpy(frame->features_q10, b.features_q10 + t * EH_BANDS, sizeof frame->features_q10);
            memcpy(frame->scores_q10, b.scores_q10 + t * EH_OUTPUTS, sizeof frame->scores_q10);
            frame->clipped = b.clipped[t];
            eh_kernel_conclude(kernel, 0, &rungs, listener, user);
        }
    }
    return taken;
}
#endif
