/* The numbers of docs/protocol.md, and the parts of the link that commands.c calls. */
#ifndef EH_PROTOCOL_H
#define EH_PROTOCOL_H

#include "frames.h"

typedef enum {
    EH_ASK_HELLO = 0x01,
    EH_ASK_CONFIGURE,
    EH_ASK_CONFIG,
    EH_ASK_START,
    EH_ASK_STOP,
    EH_ASK_STATUS,
    EH_ASK_REPLAY,
    EH_ASK_ENERGY,
    EH_ASK_REPLAY_PACKED,
    EH_ASK_DEFAULTS,
    EH_REPLY_ERROR = 0x80,
    EH_REPLY_INFO,
    EH_REPLY_CONFIG,
    EH_REPLY_STATUS,
    EH_REPLY_RESULT,
    EH_REPLY_ENERGY,
    EH_TELL_BOOT = 0xC0,
    EH_TELL_AUDIO,
    EH_TELL_REPORT,
    EH_TELL_PACKED
} eh_message_type;

typedef enum {
    EH_ACCEPTED = 0,
    EH_UNKNOWN_COMMAND,
    EH_WRONG_LENGTH,
    EH_WRONG_PHASE,
    EH_WRONG_SETTING,
    EH_UNSUPPORTED,
    EH_OUT_OF_ORDER,
    EH_BOARD_FAILED
} eh_refusal;

typedef enum { EH_PHASE_BOOTED = 0, EH_PHASE_READY, EH_PHASE_RUNNING, EH_PHASE_ENDED } eh_phase;

typedef enum { EH_MODE_EVENTS = 0, EH_MODE_AUDIO, EH_MODE_AUX, EH_MODE_REPLAY } eh_mode;

typedef enum { EH_OPTION_PACKED = 1, EH_OPTION_4KHZ = 2 } eh_option;

typedef enum {
    EH_CAN_PACK = 1,
    EH_CAN_SEND_4KHZ = 2,
    EH_CAN_TELL_DEFAULTS = 4,
    EH_CAN_SET_MURMUR_OFFSET = 8,
    EH_CAN_SET_ENERGY_BAND = 16,
    EH_CAN_IDLE = 32
} eh_ability;

#define EH_BLOCKS_A_SECOND (1000 / EH_FRAME_MS)
#define EH_NO_PERCENT 0xFFFF
#define EH_4KHZ_SAMPLES (4000 / EH_BLOCKS_A_SECOND) /* in a block */

/* audio.c */
void eh_audio_send(eh_link *link, const eh_block *block);
/* Packed blocks gather in the sender, so this comes before any other message. */
void eh_audio_flush(eh_link *link);

static inline uint32_t eh_block_samples(const eh_link *link)
{
    return (uint32_t)link->config.rate_hz / EH_BLOCKS_A_SECOND;
}

/* Begin the reply to the command in hand. */
static inline eh_sender *eh_reply(eh_link *link, eh_message_type type)
{
    eh_audio_flush(link);
    eh_begin(&link->sender, (uint8_t)type, link->command_sequence);
    return &link->sender;
}

/* Begin a message of the stream. */
static inline eh_sender *eh_tell(eh_link *link, eh_message_type type, uint32_t first_sample)
{
    eh_audio_flush(link);
    eh_begin(&link->sender, (uint8_t)type, link->stream_sequence++);
    eh_put(&link->sender, first_sample, 4);
    return &link->sender;
}

static inline void eh_send(eh_link *link)
{
    link->board->write(link->board->user, link->sender.frame, eh_seal(&link->sender));
}

/* settings.c */
void eh_settings_send_info(eh_link *link);
eh_refusal eh_settings_take(eh_link *link, const uint8_t *body, size_t size);
void eh_settings_send(eh_link *link);
void eh_settings_send_defaults(eh_link *link);
/* Take the settings that are built into the firmware. */
eh_status eh_settings_boot(eh_link *link);
/* Start the kernel and its energy sums afresh. */
eh_status eh_settings_restart(eh_link *link);

/* live.c */
eh_refusal eh_live_start(eh_link *link);
bool eh_live_poll(eh_link *link);
void eh_live_stop(eh_link *link);

/* replay.c */
eh_refusal eh_replay_take(eh_link *link, const uint8_t *body, size_t size);
void eh_replay_stop(eh_link *link);

/* sums.c */
uint16_t eh_sums_percent_q8(const eh_link *link);
eh_refusal eh_sums_send(eh_link *link, const uint8_t *body, size_t size);

#endif
