/* The live stream: blocks from the board go to the host and the kernel, and events follow. */
#include <string.h>

#include "protocol.h"

#define BLOCKS_A_REPORT 10 /* at most, with audio; without it, a report comes once a second */
#define REPORT_FINISHED 8  /* no event is still to come for the samples so far */
#define REPORT_LAST 16
#define REPORT_IDLE 32
#define LIVE_FLAGS (EH_FLAG_HEART | EH_FLAG_NOISE | EH_FLAG_CLIPPING)
#define S2_BIT 0x8000U

/* Two bytes for a span, and six for a sound. Both start and end on the edge of a block. */
static void put_event(eh_sender *out, const eh_event *event, uint32_t now_ms)
{
    const bool sound = event->kind <= EH_EVENT_S2;
    const uint32_t group = sound ? 0 : (uint32_t)event->kind - EH_EVENT_S2;
    eh_put(out, group << 6 | (event->end_ms - event->start_ms) / EH_FRAME_MS, 1);
    eh_put(out, (now_ms - event->end_ms) / EH_FRAME_MS, 1);
    if (sound) {
        eh_put(out, event->centre_ms - event->start_ms, 2);
        eh_put(out, (uint16_t)event->value | (event->kind == EH_EVENT_S2 ? S2_BIT : 0), 2);
    }
}

static void send_report(eh_link *link, uint32_t flags)
{
    eh_report *report = &link->report;
    eh_sender *out = eh_tell(link, EH_TELL_REPORT, report->first_sample);
    flags |= link->frame.flags & EH_FLAG_IDLE ? REPORT_IDLE : 0U;
    eh_put(out, report->blocks, 1);
    eh_put(out, (link->frame.flags & LIVE_FLAGS) | flags, 1);
    eh_put(out, link->frame.rate_bpm_q4, 2);
    eh_put(out, (uint16_t)link->frame.murmur_q15, 2);
    eh_put(out, link->percent_q8, 2);
    eh_put(out, link->energy.weight, 2);
    for (int i = 0; i < report->event_count; i++) {
        put_event(out, &report->events[i], report->end_ms);
    }
    eh_send(link);
    report->first_sample = link->samples;
    report->event_count = report->blocks = 0;
}

static void on_frame(void *user, const eh_frame *frame)
{
    eh_link *link = user;
    eh_report *report = &link->report;
    if (link->listener) {
        link->listener(link->board->user, frame);
    }
    if (!(frame->flags & EH_FLAG_TAIL)) {
        link->frame = *frame;
        report->end_ms = frame->time_ms + EH_FRAME_MS;
        report->blocks++;
    }
    for (int i = 0; i < frame->event_count; i++) {
        if (frame->events[i].kind == EH_EVENT_BEAT) {
            link->percent_q8 = eh_sums_percent_q8(link);
        } else {
            report->events[report->event_count++] = frame->events[i];
        }
    }
    if (report->event_count > sizeof report->events / sizeof *report->events - EH_MAX_EVENTS) {
        send_report(link, 0);
    }
}

eh_refusal eh_live_start(eh_link *link)
{
    const eh_board *board = link->board;
    if (!(board->rates & link->config.rate_hz / 4000) ||
        (link->mode == EH_MODE_AUX && !board->aux_rate_hz)) {
        return EH_UNSUPPORTED;
    }
    memset(&link->report, 0, sizeof link->report);
    memset(&link->frame, 0, sizeof link->frame);
    link->frame.murmur_q15 = -1;
    link->percent_q8 = EH_NO_PERCENT;
    link->stream_sequence = 0;
    link->decimator.started = false;
    return board->start(board->user, link->config.rate_hz) ? EH_ACCEPTED : EH_BOARD_FAILED;
}

void eh_live_stop(eh_link *link)
{
    link->board->stop(link->board->user);
    eh_finish(&link->kernel, on_frame, link);
    send_report(link, REPORT_FINISHED | REPORT_LAST);
    link->phase = EH_PHASE_ENDED;
}

/* Count blocks off the stream's length, and stop at its end. */
static void spend(eh_link *link, uint32_t blocks)
{
    if (link->blocks_left && (link->blocks_left -= blocks) == 0) {
        eh_live_stop(link);
    }
}

static void lose(eh_link *link, uint32_t blocks)
{
    blocks = link->blocks_left && blocks > link->blocks_left ? link->blocks_left : blocks;
    const uint32_t count = blocks * eh_block_samples(link);
    eh_skip(&link->kernel, count, on_frame, link);
    send_report(link, REPORT_FINISHED);
    link->decimator.started = false;
    link->lost_samples += count;
    link->report.first_sample = link->samples += count;
    spend(link, blocks);
}

static void hear(eh_link *link, const eh_block *block)
{
    const bool audio = link->mode != EH_MODE_EVENTS;
    if (audio) {
        eh_audio_send(link, block);
    }
    link->samples += eh_block_samples(link);
    eh_process(&link->kernel, block->audio, eh_block_samples(link), on_frame, link);
    const eh_report *report = &link->report;
    if (audio ? report->event_count > 0 || report->blocks == BLOCKS_A_REPORT
              : report->blocks == EH_BLOCKS_A_SECOND) {
        send_report(link, 0);
    }
    spend(link, 1);
}

bool eh_live_poll(eh_link *link)
{
    eh_block block = {NULL, NULL, 0};
    if (link->phase != EH_PHASE_RUNNING || link->mode == EH_MODE_REPLAY ||
        !link->board->capture(link->board->user, &block)) {
        return false;
    }
    if (block.lost_blocks) {
        lose(link, block.lost_blocks);
    }
    if (link->phase == EH_PHASE_RUNNING) {
        hear(link, &block);
    }
    return true;
}
