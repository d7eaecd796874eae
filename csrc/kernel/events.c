/* Events: from decided states to sounds, spans, heart rate and murmur. */
#include "stages.h"

#define QUIET_FRAMES (EH_LONGEST_CYCLE_MS / EH_FRAME_MS)

eh_event *eh_events_add(eh_frame *frame, eh_event_kind kind, uint32_t start_ms, uint32_t end_ms)
{
    eh_event *event = &frame->events[frame->event_count++];
    event->start_ms = start_ms;
    event->end_ms = end_ms;
    event->centre_ms = start_ms + (end_ms - start_ms) / 2;
    event->value = 0;
    event->kind = (uint8_t)kind;
    return event;
}

/* How far a state's score is above the best of the others. */
static int32_t margin_q10(const int16_t *scores_q10, int state)
{
    int32_t rival = INT16_MIN;
    for (int other = 0; other < EH_STATES; other++) {
        rival = other == state ? rival : eh_max(rival, scores_q10[other]);
    }
    return scores_q10[state] - rival;
}

void eh_events_hear(eh_events *events, const int16_t *scores_q10)
{
    int16_t *recent_q15 = events->recent_q15[events->next_recent];
    recent_q15[0] = (int16_t)eh_sigmoid_q15(margin_q10(scores_q10, EH_S1));
    recent_q15[1] = (int16_t)eh_sigmoid_q15(margin_q10(scores_q10, EH_S2));
    events->next_recent = (events->next_recent + 1) & EH_LAG_FRAMES;

    const int32_t threshold_q10 =
        events->recent_noise & 1 ? EH_NOISE_RELEASE_Q10 : EH_NOISE_ONSET_Q10;
    const bool noisy = scores_q10[EH_NOISE_OUTPUT] > threshold_q10;
    events->recent_noise = (uint8_t)(events->recent_noise << 1 | noisy);

    if (events->heart && !noisy && margin_q10(scores_q10, EH_NONE) < 0) {
        events->murmur_q10 += scores_q10[EH_MURMUR_OUTPUT];
        if (++events->murmur_frames == EH_MURMUR_HALVING_FRAMES) {
            events->murmur_q10 >>= 1;
            events->murmur_frames >>= 1;
        }
    }
}

/* The rate is the mean of the last cycles, less the longest and shortest once there are four. */
static void add_cycle(eh_events *events, uint32_t cycle_ms)
{
    events->cycles_ms[events->next_cycle] = (uint16_t)cycle_ms;
    events->next_cycle = (uint8_t)((events->next_cycle + 1) % EH_RATE_CYCLES);
    events->cycle_count = (uint8_t)eh_min(events->cycle_count + 1, EH_RATE_CYCLES);
    int32_t count = events->cycle_count, sum = 0, shortest = INT32_MAX, longest = 0;
    for (int i = 0; i < count; i++) {
        sum += events->cycles_ms[i];
        shortest = eh_min(shortest, events->cycles_ms[i]);
        longest = eh_max(longest, events->cycles_ms[i]);
    }
    if (count >= 4) {
        sum -= shortest + longest;
        count -= 2;
    }
    if (count >= 2) {
        events->rate_bpm_q4 = (uint16_t)((16 * 60000 * count + sum / 2) / sum);
    }
}

static void end_sound(eh_events *events, const eh_envelope *envelope, uint32_t end_ms,
                      eh_frame *frame)
{
    const int frames = events->state_frames;
    eh_event *sound = eh_events_add(frame, events->state == EH_S1 ? EH_EVENT_S1 : EH_EVENT_S2,
                                    end_ms - (uint32_t)frames * EH_FRAME_MS, end_ms);
    sound->centre_ms =
        sound->start_ms + (uint32_t)eh_envelope_centre_ms(envelope, EH_DELAY_FRAMES + 1, frames);
    sound->value = (int16_t)(events->confidence_q15 / frames);
    if (events->state == EH_S1) {
        if (events->linked && sound->centre_ms - events->s1_ms <= EH_LONGEST_CYCLE_MS) {
            add_cycle(events, sound->centre_ms - events->s1_ms);
        }
        events->s1_ms = sound->centre_ms;
        events->linked = 1;
    }
    events->heart = 1;
    events->quiet_frames = 0;
}

static void follow_state(eh_events *events, const eh_envelope *envelope, uint32_t at_ms,
                         eh_frame *frame)
{
    if (frame->state != events->state) {
        const bool sound = events->state == EH_S1 || events->state == EH_S2;
        /* An S2 that opens a stream is as likely to be the filters filling. */
        const bool opening = events->state == EH_S2 && !events->begun;
        if (sound && !opening && events->state_frames >= EH_SHORTEST_SOUND_FRAMES) {
            end_sound(events, envelope, at_ms, frame);
        }
        events->begun = events->state_frames > 0;
        events->state = frame->state;
        events->state_frames = 0;
        events->confidence_q15 = 0;
    }
    events->state_frames = (uint8_t)eh_min(events->state_frames + 1, UINT8_MAX);
    events->quiet_frames = (uint8_t)eh_min(events->quiet_frames + 1, UINT8_MAX);
    if (events->state == EH_S1 || events->state == EH_S2) {
        events->confidence_q15 += events->recent_q15[events->next_recent][events->state == EH_S2];
    }

    const bool none = events->state == EH_NONE, quiet = events->quiet_frames > QUIET_FRAMES;
    if (none || quiet) {
        events->linked = 0;
    }
    if (quiet || (none && events->state_frames >= EH_NO_HEART_FRAMES)) {
        events->heart = events->cycle_count = events->next_cycle = 0;
        events->rate_bpm_q4 = 0;
    }
    if (quiet) { /* the next heart may be another person's */
        events->murmur_q10 = 0;
        events->murmur_frames = 0;
    }
}

static void follow_span(eh_span *span, eh_event_kind kind, bool active, uint32_t at_ms,
                        eh_frame *frame)
{
    if (span->open && (!active || at_ms - span->start_ms >= EH_LONGEST_SPAN_MS)) {
        eh_events_add(frame, kind, span->start_ms, at_ms);
        span->open = 0;
    }
    if (active && !span->open) {
        span->start_ms = at_ms;
        span->open = 1;
    }
}

void eh_events_run(eh_events *events, const eh_config *config, const eh_envelope *envelope,
                   bool decided, bool last, eh_frame *frame)
{
    const uint32_t at_ms = frame->time_ms - EH_DELAY_FRAMES * EH_FRAME_MS;
    const bool noisy = decided && events->recent_noise >> EH_LAG_FRAMES;
    if (decided || last) {
        follow_state(events, envelope, at_ms, frame);
    }
    follow_span(&events->no_heart, EH_EVENT_NO_HEART, decided && frame->state == EH_NONE, at_ms,
                frame);
    follow_span(&events->noise, EH_EVENT_NOISE, noisy, at_ms, frame);

    /* One sample at full scale is only a normalised peak. */
    events->clip_hold =
        (uint8_t)(frame->clipped >= 2 ? EH_CLIP_HOLD_FRAMES : eh_max(events->clip_hold - 1, 0));
    const bool clipping = events->clip_hold > 0 && !(frame->flags & EH_FLAG_TAIL);
    follow_span(&events->clipping, EH_EVENT_CLIPPING, clipping, frame->time_ms, frame);

    frame->flags |= (uint8_t)((events->heart ? EH_FLAG_HEART : 0) | (noisy ? EH_FLAG_NOISE : 0) |
                              (clipping ? EH_FLAG_CLIPPING : 0));
    frame->rate_bpm_q4 = events->rate_bpm_q4;
    frame->murmur_q15 = -1;
    if (events->murmur_frames >= EH_MURMUR_FRAMES) {
        const int32_t mean_q10 = events->murmur_q10 / events->murmur_frames;
        frame->murmur_q15 =
            (int16_t)eh_sigmoid_q15(EH_MURMUR_GAIN * mean_q10 + config->murmur_offset_q10);
    }
}
