/* The kernel: settings, the clock, and the order of the stages. */
#include "dense.h"
#include "stages.h"

#define ONE_Q28 (1 << 28)
#define TAIL_FRAMES (EH_DELAY_FRAMES + 1)

bool eh_biquad_usable(const eh_biquad *filter)
{
    return filter->gain_q28 > 0 && filter->gain_q28 <= ONE_Q28 && filter->a2_q28 > -ONE_Q28 &&
           filter->a2_q28 < ONE_Q28 && filter->a1_q28 < ONE_Q28 + filter->a2_q28 &&
           filter->a1_q28 > -ONE_Q28 - filter->a2_q28;
}

static void restart(eh_kernel *kernel)
{
    memset(&kernel->stages, 0, sizeof kernel->stages);
    eh_decoder_init(&kernel->stages.decoder);
    if (kernel->energy) {
        eh_energy_restart(kernel->energy);
    }
}

eh_status eh_init(eh_kernel *kernel, const eh_config *config, eh_energy *energy)
{
    if (!kernel || !config || !config->weights || config->gain_q8 == 0 || config->clip_level == 0 ||
        config->gain_q8 > INT16_MAX || config->windows > EH_WINDOWS_HALF_CYCLE) {
        return EH_BAD_CONFIG;
    }
    if (config->rate_hz != 4000 && config->rate_hz != 8000 && config->rate_hz != 16000) {
        return EH_BAD_RATE;
    }
    if (!eh_biquad_usable(&config->highpass) || !eh_biquad_usable(&config->lowpass)) {
        return EH_BAD_FILTER;
    }
    kernel->config = *config;
    kernel->energy = energy;
    memset(&kernel->frame, 0, sizeof kernel->frame);
    kernel->spare_samples = 0;
    kernel->tuned = !config->portable && EH_TUNED_RUNS();
    restart(kernel);
    return EH_OK;
}

/* This frame's samples at the energy's rate. */
static const int32_t *energy_input(const eh_kernel *kernel)
{
    const eh_stages *stages = &kernel->stages;
    const uint16_t rate_hz = kernel->energy->config.rate_hz;
    return EH_HISTORY + (rate_hz == 4000   ? stages->input.at_4k
                         : rate_hz == 2000 ? stages->bands.at_2k
                         : rate_hz == 1000 ? stages->bands.at_1k
                                           : stages->bands.at_500);
}

/* `tail` is 0 for a frame of input, and counts from 1 for the frames after the input's end. In
 * those, the features are zero; then, once the network has caught up, so are the scores. */
static void run_frame(eh_kernel *kernel, int tail, eh_listener listener, void *user)
{
    eh_stages *stages = &kernel->stages;
    eh_frame *frame = &kernel->frame;
    frame->event_count = frame->envelope_count = 0;
    frame->state = EH_NONE;
    frame->flags = tail ? EH_FLAG_TAIL : 0;
    frame->clipped = tail ? 0 : stages->input.clipped;

    if (tail) {
        memset(frame->features_q10, 0, sizeof frame->features_q10);
    } else {
        eh_bands_run(&stages->bands, stages->input.at_4k, frame->features_q10);
    }
    eh_envelope_run(&stages->envelope, &kernel->config,
                    tail ? NULL : stages->bands.at_1k + EH_HISTORY, frame);
    if (tail > EH_LOOKAHEAD_FRAMES) {
        memset(frame->scores_q10, 0, sizeof frame->scores_q10);
    } else {
        eh_network_run(&stages->network, kernel->config.weights, kernel->tuned, frame->features_q10,
                       frame->scores_q10);
    }
    const bool last = tail == TAIL_FRAMES, decided = stages->age == EH_DELAY_FRAMES && !last;
    if (stages->age >= EH_LOOKAHEAD_FRAMES) {
        const eh_state state = eh_decoder_run(&stages->decoder, frame->scores_q10);
        frame->state = (uint8_t)(decided ? state : EH_NONE);
        eh_events_hear(&stages->events, frame->scores_q10);
    }
    eh_events_run(&stages->events, &kernel->config, &stages->envelope, decided, last, frame);
    if (kernel->energy) {
        eh_energy_run(kernel->energy, tail ? NULL : energy_input(kernel), frame);
    }

    if (listener) {
        listener(user, frame);
    }
    frame->time_ms += EH_FRAME_MS;
    stages->age = (uint8_t)eh_min(stages->age + 1, EH_DELAY_FRAMES);
}

void eh_process(eh_kernel *kernel, const int16_t *samples, size_t count, eh_listener listener,
                void *user)
{
    eh_input *input = &kernel->stages.input;
    while (count > 0) {
        const size_t taken = eh_input_take(input, &kernel->config, samples, count);
        samples += taken;
        count -= taken;
        if (input->taken * (1000 / EH_FRAME_MS) == kernel->config.rate_hz) {
            run_frame(kernel, 0, listener, user);
            input->taken = input->clipped = 0;
        }
    }
}

void eh_skip(eh_kernel *kernel, uint32_t count, eh_listener listener, void *user)
{
    const uint32_t time_ms = kernel->frame.time_ms, per_ms = kernel->config.rate_hz / 1000U;
    const uint32_t rest = kernel->spare_samples + kernel->stages.input.taken + count % per_ms;
    for (int tail = 1; kernel->stages.age > 0 && tail <= TAIL_FRAMES; tail++) {
        run_frame(kernel, tail, listener, user);
    }
    kernel->frame.time_ms = time_ms + count / per_ms + rest / per_ms;
    kernel->spare_samples = (uint8_t)(rest % per_ms);
    restart(kernel);
}

void eh_finish(eh_kernel *kernel, eh_listener listener, void *user)
{
    eh_skip(kernel, 0, listener, user);
}

size_t eh_state_size(void)
{
    return sizeof(eh_kernel);
}

uint32_t eh_delay_ms(void)
{
    return TAIL_FRAMES * EH_FRAME_MS;
}

const char *eh_code_path(const eh_kernel *kernel)
{
    return kernel->tuned ? EH_TUNED_NAME : "portable";
}
