/* The stages, in the order that a frame goes through them. Each starts from a state of zeros,
 * but for the decoder. */
#ifndef EH_STAGES_H
#define EH_STAGES_H

#include <stdbool.h>

#include "edgeheart.h"
#include "fixed.h"

/* Samples of history before a block, in every buffer that a half-band filter reads. */
#define EH_HISTORY 10

/* Samples that the five bands have in a frame: each of the three lowest, and the highest. */
#define EH_LOW_SAMPLES 5
#define EH_TOP_SAMPLES 20

/* The half-band low-pass at x[5 * spacing], from x[0] to x[10 * spacing]. Its taps are 3, 0, -25,
 * 0, 150, 256 and back, in Q9. */
EH_INLINE int32_t eh_half_band(const int32_t *x, int spacing)
{
    int32_t sum = eh_factor(50) * (x[4 * spacing] + x[6 * spacing]) + x[0];
    EH_KEEP(sum);
    sum = 3 * (sum + x[10 * spacing]);
    EH_KEEP(sum);
    sum -= eh_factor(25) * (x[2 * spacing] + x[8 * spacing]);
    EH_KEEP(sum);
    return eh_round(sum + 256 * x[5 * spacing], 9);
}

/* From a frame at 4 and at 2 kHz, each after its history: half the level from 1 to 2 kHz, on the
 * scale of the top band's sum. The top band is given at least this, so that shrill noise shows. */
EH_INLINE int32_t eh_level_above(const int32_t *at_4k, const int32_t *at_2k)
{
    int32_t sum = 0;
    EH_UNROLL(5)
    for (int i = EH_ABOVE_STEP - 1; i < 2 * EH_TOP_SAMPLES; i += EH_ABOVE_STEP) {
        sum += eh_abs(at_4k[2 * i + 6] - at_2k[EH_HISTORY + i]);
    }
    return sum;
}

/* From the 2 * count samples after `buffer`'s history make `count`, a multiple of five, of their
 * lower half band, and renew the history. */
void eh_bands_halve(int32_t *buffer, int count, int32_t *low);

/* Whether a filter is stable, with a gain in (0, 1]. */
bool eh_biquad_usable(const eh_biquad *filter);

/* Take samples up to the end of a frame at most, and return how many. */
size_t eh_input_take(eh_input *input, const eh_config *config, const int16_t *samples,
                     size_t count);

/* After each 100 ms of a low band: move its hum on by its drift. `floor_q4` is the greater of the
 * last two floors. */
void eh_hum_follow(eh_drift *drift, int32_t *hum_q4, int32_t floor_q4);

/* The features of a frame, from the sum of each band's magnitudes. */
void eh_bands_measure(eh_bands *bands, const int32_t *sums_q4, int16_t *features_q10);

/* From a frame at 4 kHz after its history: the features, and in `bands` the lower rates. */
void eh_bands_run(eh_bands *bands, int32_t *at_4k, int16_t *features_q10);

/* From a frame at 1 kHz: the frame's envelope windows. In the tail and at rest, `x_q4` is null. */
void eh_envelope_run(eh_envelope *envelope, const eh_config *config, const int32_t *x_q4,
                     eh_frame *frame);

/* How far into a sound half its envelope has passed. It ended `age` frames ago. */
int32_t eh_envelope_centre_ms(const eh_envelope *envelope, int age, int frames);

void eh_network_run(eh_network *network, const eh_weights *weights, bool tuned,
                    const int16_t *features_q10, int16_t *scores_q10);

/* Whether the network rests in the frame that has these features. */
bool eh_idle_rests(eh_idle *idle, const int16_t *features_q10);

/* Note the scores of a frame in which it did not. */
void eh_idle_hear(eh_idle *idle, const int16_t *scores_q10);

void eh_decoder_init(eh_decoder *decoder);

/* Take one frame's scores, and decide the frame EH_LAG_FRAMES before it. */
eh_state eh_decoder_run(eh_decoder *decoder, const int16_t *scores_q10);

/* Note a frame's scores, as the decoder takes them. */
void eh_events_hear(eh_events *events, const int16_t *scores_q10);

/* From the frame's state and clipping: its events, flags, rate and murmur. `decided` says that
 * the state is of a frame of the input; `last`, that no frame follows. */
void eh_events_run(eh_events *events, const eh_config *config, const eh_envelope *envelope,
                   bool decided, bool last, eh_frame *frame);

/* Append to the frame's events, with the centre in the middle. */
eh_event *eh_events_add(eh_frame *frame, eh_event_kind kind, uint32_t start_ms, uint32_t end_ms);

/* Forget the sound heard so far, and keep the sums. */
void eh_energy_restart(eh_energy *energy);

/* Pass samples through the energy's band, of which one side at least is set. */
void eh_energy_filter(eh_energy *energy, const int32_t *x_q4, int32_t count, int32_t *y_q4);

/* The samples to each point of the search, which runs at 1 kHz or at the sums' 500 Hz. */
EH_INLINE int32_t eh_energy_stride(const eh_energy *energy)
{
    return (energy->config.rate_hz >> 10) + 1; /* 1, 1, 2 and 4, with no division */
}

/* Correlate the next block of the sums with the beat that starts at `beat`, at every lag. */
void eh_energy_search_block(eh_energy *energy, const int16_t *beat);

/* How many samples on the beat has matched best. False if that is too far. */
bool eh_energy_search_shift(const eh_energy *energy, int32_t *shift);

/* Keep a frame at the energy's rate (null in the tail), and add any beat that is now whole. */
void eh_energy_run(eh_energy *energy, const int32_t *x_q4, eh_frame *frame);

/* A frame at each rate, after its history. */
typedef struct {
    const int32_t *at_4k, *at_2k, *at_1k, *at_500;
} eh_rungs;

/* Take a frame that has its features, scores and clipping through the other stages, and report it.
 * `tail` is 0 for a frame of input, and counts from 1 for the frames after the input's end. */
void eh_kernel_conclude(eh_kernel *kernel, int tail, const eh_rungs *rungs, eh_listener listener,
                        void *user);

#endif
