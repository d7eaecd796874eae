/* The kernel: settings, the clock, and the order of the stages. */
#include "blocks.h"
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

/* A frame's samples at the energy's rate. */
static const int32_t *energy_input(const eh_energy *energy, const eh_rungs *rungs)
{
    const uint16_t rate_hz = energy->config.rate_hz;
    return EH_HISTORY + (rate_hz == 4000   ? rungs->at_4k
                         : rate_hz == 2000 ? rungs->at_2k
                         : rate_hz == 1000 ? rungs->at_1k
                                           : rungs->at_500);
}

void eh_kernel_conclude(eh_kernel *kernel, int tail, const eh_rungs *rungs, eh_listener listener,
                        void *user)
{
    eh_stages *stages = &kernel->stages;
    eh_frame *frame = &kernel->frame;
    const bool resting = stages->idle.resting;
    frame->event_count = frame->envelope_count = 0;
    frame->state = EH_NONE;
    frame->flags = (uint8_t)((tail ? EH_FLAG_TAIL : 0) | (resting ? EH_FLAG_IDLE : 0));

    eh_envelope_run(&stages->envelope, &kernel->config,
                    tail || resting ? NULL : rungs->at_1k + EH_HISTORY, frame);
    const bool last = tail == TAIL_FRAMES, decided = stages->age == EH_DELAY_FRAMES && !last;
    if (stages->age >= EH_LOOKAHEAD_FRAMES) {
        if (!resting) {
            const eh_state state = eh_decoder_run(&stages->decoder, frame->scores_q10);
            frame->state = (uint8_t)(decided ? state : EH_NONE);
        }
        eh_events_hear(&stages->events, frame->scores_q10);
    }
    eh_events_run(&stages->events, &kernel->config, &stages->envelope, decided, last, frame);
    if (kernel->energy) {
        eh_energy_run(kernel->energy, tail ? NULL : energy_input(kernel->energy, rungs), frame);
    }

    if (listener) {
        listener(user, frame);
    }
    frame->time_ms += EH_FRAME_MS;
    stages->age = (uint8_t)eh_min(stages->age + 1, EH_DELAY_FRAMES);
}

/* In the tail the features are zero; then, once the network has caught up, so are the scores. */
static void run_frame(eh_kernel *kernel, int tail, eh_listener listener, void *user)
{
    static const int16_t no_heart_q10[EH_OUTPUTS] = {
        [EH_NONE] = EH_WORST_SCORE_Q10, [EH_NOISE_OUTPUT] = -EH_WORST_SCORE_Q10};
    eh_stages *stages = &kernel->stages;
    eh_frame *frame = &kernel->frame;
    const bool may_rest = kernel->config.idle && !tail;
    frame->clipped = tail ? 0 : stages->input.clipped;
    if (tail) {
        memset(frame->features_q10, 0, sizeof frame->features_q10);
    } else {
        eh_bands_run(&stages->bands, stages->input.at_4k, frame->features_q10);
    }

    if (tail > EH_LOOKAHEAD_FRAMES) {
        memset(frame->scores_q10, 0, sizeof frame->scores_q10);
    } else if (may_rest ? eh_idle_rests(&stages->idle, frame->features_q10)
                        : stages->idle.resting) {
        memcpy(frame->scores_q10, no_heart_q10, sizeof frame->scores_q10);
    } else {
        eh_network_run(&stages->network, kernel->config.weights, kernel->tuned, frame->features_q10,
                       frame->scores_q10);
        if (may_rest) {
            eh_idle_hear(&stages->idle, frame->scores_q10);
        }
    }
    const eh_rungs rungs = {stages->input.at_4k, stages->bands.at_2k, stages->bands.at_1k,
                            stages->bands.at_500};
    eh_kernel_conclude(kernel, tail, &rungs, listener, user);
}

static size_t take_samples(eh_kernel *kernel, const int16_t *samples, size_t count,
                           eh_listener listener, void *user)
{
    eh_input *input = &kernel->stages.input;
#ifdef EH_TARGET_LARGE /* whether a frame rests depends on the last, so idle takes them singly */
    const size_t frames = count / (kernel->config.rate_hz / (1000U / EH_FRAME_MS));
    if (kernel->tuned && !kernel->config.idle && input->started && input->taken == 0 &&
        kernel->stages.bands.phase == 0 && frames > EH_BLOCK_FRAMES) {
        return eh_blocks_process(kernel, samples, count, listener, user);
    }
#endif
    const size_t taken = eh_input_take(input, &kernel->config, samples, count);
    if (input->taken * (1000 / EH_FRAME_MS) == kernel->config.rate_hz) {
        run_frame(kernel, 0, listener, user);
        input->taken = input->clipped = 0;
    }
    return taken;
}

void eh_process(eh_kernel *kernel, const int16_t *samples, size_t count, eh_listener listener,
                void *user)
{
    for (size_t at = 0; at < count;) {
        at += take_samples(kernel, samples + at, count - at, listener, user);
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
