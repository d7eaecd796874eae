/* The stethoscope. It always listens, and flashes its LED for each S1. While a host streams, the
 * link's kernel hears the sound; at all other times a kernel of its own does. */
#include "cortex.h"
#include "pico.h"
#include "serial.h"

#define SLOTS 51       /* a second of sound may wait, as while the wire is busy */
#define FLASH_FRAMES 4 /* long enough to see, and over before the next beat at any rate */
#define ENERGY_RATE_HZ 4000
#define BLOCKS 100

static eh_feed feed;
static eh_kernel alone;
static bool streaming;

static void flash(void *user, const eh_frame *frame)
{
    static int frames_left;
    (void)user;
    frames_left -= frames_left > 0;
    for (int i = 0; i < frame->event_count; i++) {
        if (frame->events[i].kind == EH_EVENT_S1) {
            frames_left = FLASH_FRAMES;
        }
    }
    board_light(frames_left > 0);
}

static void listen_afresh(void)
{
    const eh_config config = eh_default_config();
    eh_init(&alone, &config, NULL);
    streaming = false;
}

static bool listen_alone(void)
{
    eh_block block;
    if (streaming || !eh_feed_capture(&feed, &block)) {
        return false;
    }
    if (block.lost_blocks) {
        listen_afresh();
    }
    eh_process(&alone, block.audio, EH_FEED_BLOCK, flash, NULL);
    return true;
}

static bool start(void *user, uint16_t rate_hz)
{
    streaming = eh_feed_start(user, rate_hz);
    return streaming;
}

static void stop(void *user)
{
    eh_feed_stop(user);
    listen_afresh();
}

int main(void)
{
    static eh_feed_slot slots[SLOTS];
    static int16_t history[EH_ENERGY_HISTORY(ENERGY_RATE_HZ, BLOCKS)];
    static int32_t sums[EH_ENERGY_SUMS(ENERGY_RATE_HZ, BLOCKS)];
    static uint64_t squares[BLOCKS];
    static eh_link link;
    static const eh_board board = {
        .read = serial_read,
        .write = serial_write,
        .start = start,
        .capture = eh_feed_capture,
        .stop = stop,
        .user = &feed,
        .name = "edgeheart on pico",
        .energy = {history, sums, squares, ENERGY_RATE_HZ, BLOCKS, 30},
        .rates = EH_RATE_4000,
    };
    board_init();
    if (eh_feed_init(&feed, MICROPHONE_HZ, slots, SLOTS) != EH_OK ||
        eh_link_init(&link, &board) != EH_OK) {
        return 1;
    }
    eh_link_declare(&link, serial_room(), SERIAL_BYTES_A_SECOND);
    eh_link_listen(&link, flash);
    listen_afresh();
    microphone_start(&feed);
    for (;;) {
        const bool served = eh_link_poll(&link);
        if (!listen_alone() && !served) {
            sleep_until_interrupt();
        }
    }
}
