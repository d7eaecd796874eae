/* The command loop. Any command may be repeated with no further effect, so the host can retry. */
#include <string.h>

#include "protocol.h"

static void send_status(eh_link *link)
{
    eh_sender *out = eh_reply(link, EH_REPLY_STATUS);
    eh_put(out, link->phase, 1);
    eh_put(out, link->samples, 4);
    eh_put(out, link->lost_samples, 4);
    eh_put(out, link->receiver.damaged, 4);
    eh_send(link);
}

static eh_refusal start(eh_link *link, const uint8_t *body, size_t size)
{
    if (size != 5 && size != 6) {
        return EH_WRONG_LENGTH;
    }
    /* A device that has reset must not run on settings that the host did not choose. */
    if (link->phase == EH_PHASE_BOOTED || link->phase == EH_PHASE_RUNNING) {
        return EH_WRONG_PHASE;
    }
    link->phase = EH_PHASE_READY;
    link->mode = (uint8_t)eh_get(&body, 1);
    link->blocks_left = eh_get(&body, 4);
    link->options = size == 6 ? *body : 0;
    link->samples = link->lost_samples = 0;
    if (link->mode > EH_MODE_REPLAY || link->options > (EH_OPTION_PACKED | EH_OPTION_4KHZ) ||
        eh_settings_restart(link) != EH_OK) {
        return EH_WRONG_SETTING;
    }
    const eh_refusal refusal = link->mode == EH_MODE_REPLAY ? EH_ACCEPTED : eh_live_start(link);
    if (!refusal) {
        link->phase = EH_PHASE_RUNNING;
        send_status(link);
    }
    return refusal;
}

static void stop(eh_link *link)
{
    if (link->phase == EH_PHASE_RUNNING && link->mode == EH_MODE_REPLAY) {
        eh_replay_stop(link);
    } else if (link->phase == EH_PHASE_RUNNING) {
        eh_live_stop(link);
    }
    send_status(link);
}

static eh_refusal obey(eh_link *link, const uint8_t *body, size_t size, bool repeated)
{
    switch (link->command) {
    case EH_ASK_HELLO:
        eh_settings_send_info(link);
        return EH_ACCEPTED;
    case EH_ASK_CONFIGURE:
        return eh_settings_take(link, body, size);
    case EH_ASK_CONFIG:
        eh_settings_send(link);
        return EH_ACCEPTED;
    case EH_ASK_DEFAULTS:
        eh_settings_send_defaults(link);
        return EH_ACCEPTED;
    case EH_ASK_START:
        if (!repeated || link->phase < EH_PHASE_RUNNING) {
            return start(link, body, size);
        }
        send_status(link);
        return EH_ACCEPTED;
    case EH_ASK_STOP:
        stop(link);
        return EH_ACCEPTED;
    case EH_ASK_STATUS:
        send_status(link);
        return EH_ACCEPTED;
    case EH_ASK_REPLAY:
    case EH_ASK_REPLAY_PACKED:
        return eh_replay_take(link, body, size);
    case EH_ASK_ENERGY:
        return eh_sums_send(link, body, size);
    default:
        return EH_UNKNOWN_COMMAND;
    }
}

static void serve(eh_link *link, const uint8_t *message, size_t size)
{
    if (message[0] >= EH_REPLY_ERROR) {
        return; /* an echo of our own; to answer it would never end */
    }
    const bool repeated = message[0] == link->command && message[1] == link->command_sequence;
    link->command = message[0];
    link->command_sequence = message[1];
    const eh_refusal refusal =
        obey(link, message + EH_HEADER_BYTES, size - EH_HEADER_BYTES, repeated);
    if (refusal) {
        eh_put(eh_reply(link, EH_REPLY_ERROR), refusal, 1);
        eh_send(link);
    }
}

static bool usable(const eh_board *board)
{
    return board && board->read && board->write &&
           (!board->rates || (board->start && board->capture && board->stop)) &&
           board->aux_rate_hz <= EH_LINK_MAX_AUX_HZ && board->aux_rate_hz % EH_BLOCKS_A_SECOND == 0;
}

eh_status eh_link_init(eh_link *link, const eh_board *board)
{
    if (!link || !usable(board)) {
        return EH_BAD_CONFIG;
    }
    memset(link, 0, sizeof *link);
    link->board = board;
    const eh_status status = eh_settings_boot(link);
    if (status == EH_OK) {
        eh_begin(&link->sender, EH_TELL_BOOT, 0);
        eh_send(link);
    }
    return status;
}

void eh_link_declare(eh_link *link, uint16_t receive_bytes, uint32_t bytes_a_second)
{
    link->receive_bytes = receive_bytes;
    link->bytes_a_second = bytes_a_second;
}

void eh_link_listen(eh_link *link, eh_listener listener)
{
    link->listener = listener;
}

bool eh_link_poll(eh_link *link)
{
    uint8_t bytes[32];
    const size_t count = link->board->read(link->board->user, bytes, sizeof bytes);
    for (size_t i = 0; i < count; i++) {
        const size_t size = eh_receive(&link->receiver, bytes[i]);
        if (size) {
            serve(link, link->receiver.message, size);
        }
    }
    return eh_live_poll(link) || count > 0;
}
