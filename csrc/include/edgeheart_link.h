/* edgeheart link: the device's side of the wire protocol in docs/protocol.md.
 *
 * Describe the board in an eh_board, then poll. There is no heap and no global state. Call
 * everything from one thread, and never from an interrupt.
 *
 *     static eh_link link;
 *     eh_link_init(&link, &board);
 *     eh_link_declare(&link, sizeof receive_ring, 115200 / 10);
 *     for (;;) {
 *         if (!eh_link_poll(&link)) {
 *             sleep_until_interrupt();
 *         }
 *     }
 */
#ifndef EDGEHEART_LINK_H
#define EDGEHEART_LINK_H

#include <stdbool.h>

#include "edgeheart.h"

#ifdef __cplusplus
extern "C" {
#endif

#define EH_LINK_VERSION 1
#define EH_LINK_MESSAGE_BYTES 736 /* the longest message, with its header and CRC */
#define EH_LINK_FRAME_BYTES 741   /* the same on the wire */
#define EH_LINK_TEXT_BYTES 31     /* a longer name is cut */
#define EH_LINK_MAX_AUX_HZ 2000

/* ---- The board ---- */

typedef enum { EH_RATE_4000 = 1, EH_RATE_8000 = 2, EH_RATE_16000 = 4 } eh_rate_bit;

/* EH_FRAME_MS of signal. The samples must stay as they are until the next capture or stop. */
typedef struct {
    const int16_t *audio; /* rate_hz / 50 samples */
    const int16_t *aux;   /* aux_rate_hz / 50 samples, the first taken with audio[0] */
    uint32_t lost_blocks; /* dropped just before this one, as when a buffer overran */
} eh_block;

/* Each function gets `user`. A board that only replays leaves start, capture and stop null. */
typedef struct {
    /* Copy up to `most` received bytes, without waiting, and return how many. */
    size_t (*read)(void *user, uint8_t *bytes, size_t most);
    /* Send or queue one frame. It may wait. If it drops the frame instead, the host sees a gap. */
    void (*write)(void *user, const uint8_t *bytes, size_t count);
    /* Start sampling at one of `rates`, with nothing left buffered. False if that failed. */
    bool (*start)(void *user, uint16_t rate_hz);
    /* Fill in the oldest block not yet taken, without waiting. False if there is none. */
    bool (*capture)(void *user, eh_block *block);
    void (*stop)(void *user);
    void *user;

    const char *name;          /* of the product and its firmware, in UTF-8 */
    const char *serial;        /* of this unit, or null */
    const char *aux_name;      /* "ecg", "resp" and so on, or null */
    const eh_weights *weights; /* null for eh_default_weights */
    eh_energy_config energy;   /* buffers, and the most rate and blocks that they hold; or zeros */
    uint16_t aux_rate_hz;      /* a multiple of 50, or 0 for no second channel */
    uint8_t rates;             /* eh_rate_bit for each rate at which it samples */
    bool test_signal;          /* the sound is made up, and the host should say so */
} eh_board;

/* ---- State: private, and here only so that the caller can own it ---- */

typedef struct {
    uint8_t message[EH_LINK_MESSAGE_BYTES];
    uint32_t damaged; /* frames */
    uint16_t size;
    uint8_t code, left; /* of the COBS run in hand; `code` is 0 between frames */
    bool overflowed;
} eh_receiver;

typedef struct {
    uint8_t frame[EH_LINK_FRAME_BYTES];
    uint16_t end;
} eh_sender;

typedef struct {
    eh_event events[16]; /* since the last report */
    uint32_t first_sample, end_ms;
    uint8_t event_count, blocks;
} eh_report;

typedef struct {
    int16_t recent[8]; /* a channel's last samples in the frame, oldest first */
} eh_packer;

typedef struct {
    int16_t recent[2][10]; /* the input of each halving */
    bool started;
} eh_decimator;

typedef struct {
    const eh_board *board;
    eh_config config;
    eh_energy_config energy_config;
    eh_kernel kernel;
    eh_energy energy;
    eh_frame frame; /* the latest */
    eh_receiver receiver;
    eh_sender sender;
    eh_report report;
    uint32_t samples, lost_samples; /* since the start */
    uint32_t blocks_left;           /* 0 for a stream with no set end */
    uint16_t percent_q8;
    uint8_t phase, mode;
    uint8_t command, command_sequence, stream_sequence;
    uint8_t options;       /* of the stream */
    uint8_t packed_blocks; /* in `sender`, and not yet sent */
    bool all_settings;     /* the host sent more than the first 39 bytes, and reads as many back */
    uint16_t receive_bytes;
    uint32_t bytes_a_second;
    eh_listener listener;
    eh_biquad energy_band[2];
    eh_packer audio_packer, aux_packer;
    eh_decimator decimator;
} eh_link;

/* ---- Calls ---- */

/* Tell the host that the device has started. `board` must outlive the link. */
eh_status eh_link_init(eh_link *link, const eh_board *board);

/* Optional, after eh_link_init: tell the host about the link.
 *
 * `receive_bytes` is how many bytes the board can hold for `read` without losing one. The host
 * keeps that many in flight; with 0 it waits for each reply. `bytes_a_second` is what the link
 * carries to the host: a UART's baud rate over 10, or 0 to let the host measure it. */
void eh_link_declare(eh_link *link, uint16_t receive_bytes, uint32_t bytes_a_second);

/* Optional, after eh_link_init: hear each frame of a live stream, as for a light that follows the
 * beat. `listener` gets the board's `user`, and must not call the link. */
void eh_link_listen(eh_link *link, eh_listener listener);

/* Serve what the host has sent, and at most one block of sound. False if there was neither. */
bool eh_link_poll(eh_link *link);

#ifdef __cplusplus
}
#endif

#endif
