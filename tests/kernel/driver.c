/* Runs the kernel on the samples on standard input, in uneven blocks and with gaps, under every
 * kind of setting. Buffers are on the heap at their exact sizes, for the sanitizers to guard. */
#include <stdio.h>
#include <stdlib.h>

#include "edgeheart.h"

static void count_beats(void *user, const eh_frame *frame)
{
    for (int i = 0; i < frame->event_count; i++) {
        *(long *)user += frame->events[i].kind == EH_EVENT_BEAT;
    }
}

int main(void)
{
    static int16_t samples[1 << 21];
    static eh_weights wild;
    const size_t count = fread(samples, sizeof *samples, sizeof samples / sizeof *samples, stdin);
    for (int i = 0; i < EH_WEIGHT_COUNT / 2; i++) {
        wild.pairs[i] = rand() % 3 ? INT16_MAX : INT16_MIN;
        wild.bias_q10[i % EH_BIAS_COUNT] = (int16_t)(rand() % 2 ? 32767 : -32767);
    }
    long beats = 0;
    for (int run = 0; run < 12; run++) {
        const uint16_t rate_hz = (uint16_t)(500 << run % 4), blocks = run % 5 ? 9 : 150;
        const eh_energy_config buffers = {
            malloc(EH_ENERGY_HISTORY(rate_hz, blocks) * sizeof(int16_t)),
            malloc(EH_ENERGY_SUMS(rate_hz, blocks) * sizeof(int32_t)),
            malloc(blocks * sizeof(uint64_t)),
            rate_hz,
            blocks,
            46,
        };
        eh_config config = eh_default_config();
        config.rate_hz = (uint16_t)(run < 8 ? 4000 : 8000 << run % 2);
        config.windows = run / 2 % 2;
        config.portable = run % 2 && run < 8;
        config.idle = run % 5 == 1;
        if (run % 6 == 4) { /* filters on the edge of stability, at the greatest gain */
            const eh_biquad low = {1 << 28, -(1 << 29) + 2, (1 << 28) - 1};
            const eh_biquad high = {1 << 28, (1 << 29) - 2, (1 << 28) - 1};
            config.highpass = high;
            config.lowpass = low;
            config.offset = -32768;
            config.gain_q8 = run == 4 ? 32767 : 128;
        }
        config.weights = run % 7 == 1 ? &wild : config.weights;

        eh_energy energy;
        eh_energy_figure figure;
        eh_kernel *kernel = malloc(eh_state_size());
        if (eh_energy_init(&energy, &buffers) || eh_init(kernel, &config, &energy)) {
            return 1;
        }
        eh_skip(kernel, UINT32_MAX, count_beats, &beats);
        for (size_t at = 0, size; at < count; at += size) {
            size = (size_t)rand() % (rand() % 16 ? 500 : 16000); /* some go in blocks of frames */
            size = size < count - at ? size : count - at;
            eh_process(kernel, samples + at, size, count_beats, &beats);
            if (rand() % 300 == 0) {
                eh_skip(kernel, (uint32_t)rand() * 2U, count_beats, &beats);
            } else if (rand() % 400 == 0) {
                eh_energy_read(&energy, 0, UINT16_MAX, &figure);
                eh_energy_init(&energy, &energy.config);
            }
        }
        eh_finish(kernel, NULL, NULL);
        free(kernel);
        free(buffers.history);
        free(buffers.sums);
        free(buffers.squares);
    }
    printf("%ld\n", beats);
    return 0;
}
