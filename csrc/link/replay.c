/* Replay: the host sends blocks of samples, and gets every stage's result. */
#include "protocol.h"

#define CHUNK 16 /* samples; it divides a block at every rate */

static void send_result(eh_link *link)
{
    const eh_frame *frame = &link->frame;
    eh_sender *out = eh_reply(link, EH_REPLY_RESULT);
    eh_put(out, frame->time_ms, 4);
    eh_put(out, frame->state, 1);
    eh_put(out, frame->flags, 1);
    eh_put(out, frame->rate_bpm_q4, 2);
    eh_put(out, (uint16_t)frame->murmur_q15, 2);
    eh_put(out, frame->clipped, 2);
    eh_put(out, frame->envelope_count, 1);
    eh_put(out, frame->event_count, 1);
    for (int i = 0; i < EH_BANDS; i++) {
        eh_put(out, (uint16_t)frame->features_q10[i], 2);
    }
    for (int i = 0; i < EH_OUTPUTS; i++) {
        eh_put(out, (uint16_t)frame->scores_q10[i], 2);
    }
    for (int i = 0; i < frame->envelope_count; i++) {
        eh_put(out, frame->envelope_end_ms[i], 1);
        eh_put(out, frame->envelope_q16[i], 2);
    }
    for (int i = 0; i < frame->event_count; i++) {
        const eh_event *event = &frame->events[i];
        eh_put(out, event->kind, 1);
        eh_put(out, event->start_ms, 4);
        eh_put(out, event->end_ms, 4);
        eh_put(out, event->centre_ms, 4);
        eh_put(out, (uint16_t)event->value, 2);
    }
    eh_send(link);
}

static void on_frame(void *user, const eh_frame *frame)
{
    eh_link *link = user;
    link->frame = *frame;
    send_result(link);
}

static void play_plain(eh_link *link, const uint8_t *body)
{
    for (uint32_t done = 0; done < eh_block_samples(link); done += CHUNK) {
        int16_t samples[CHUNK];
        for (int i = 0; i < CHUNK; i++) {
            samples[i] = (int16_t)eh_get(&body, 2);
        }
        eh_process(&link->kernel, samples, CHUNK, on_frame, link);
    }
}

/* Whether these bytes are one packed block. The kernel hears it only if `play` is set. */
static bool read_packed(eh_link *link, const uint8_t *body, size_t size, bool play)
{
    eh_packer packer;
    eh_packer_seed(&packer, (int16_t)eh_get(&body, 2));
    size -= 2;
    for (uint32_t done = 0; done < eh_block_samples(link); done += EH_4KHZ_SAMPLES) {
        int16_t samples[EH_4KHZ_SAMPLES];
        const size_t used = eh_unpack(&packer, body, size, samples, EH_4KHZ_SAMPLES);
        if (!used) {
            return false;
        }
        body += used;
        size -= used;
        if (play) {
            eh_process(&link->kernel, samples, EH_4KHZ_SAMPLES, on_frame, link);
        }
    }
    return size == 0;
}

eh_refusal eh_replay_take(eh_link *link, const uint8_t *body, size_t size)
{
    if (link->phase != EH_PHASE_RUNNING || link->mode != EH_MODE_REPLAY) {
        return EH_WRONG_PHASE;
    }
    const uint32_t count = eh_block_samples(link);
    const bool packed = link->command == EH_ASK_REPLAY_PACKED;
    if (packed ? size < 6 || !read_packed(link, body + 4, size - 4, false)
               : size != 4 + 2 * count) {
        return EH_WRONG_LENGTH;
    }
    const uint32_t first = eh_get(&body, 4);
    if (link->samples > 0 && first == link->samples - count) { /* the result was lost */
        send_result(link);
        return EH_ACCEPTED;
    }
    if (first != link->samples) {
        return EH_OUT_OF_ORDER;
    }
    if (packed) {
        read_packed(link, body, size - 4, true);
    } else {
        play_plain(link, body);
    }
    link->samples += count;
    return EH_ACCEPTED;
}

void eh_replay_stop(eh_link *link)
{
    eh_finish(&link->kernel, on_frame, link);
    link->phase = EH_PHASE_ENDED;
}
