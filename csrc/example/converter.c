/* The kernel behind a converter: reads the words of an I2S microphone from standard input, 24 bits
 * in 32 at 48 kHz, and prints each beat.
 *
 *     sox chest.wav -t s32 -r 48000 -c 1 - | ./edgeheart_converter
 */
#include <stdio.h>

#include "edgeheart_convert.h"

#define RATE_HZ 48000
#define SLOTS 10

static void on_frame(void *user, const eh_frame *frame)
{
    (void)user;
    for (int i = 0; i < frame->event_count; i++) {
        if (frame->events[i].kind == EH_EVENT_S1) {
            printf("Beat at %lu ms, %d bpm\n", (unsigned long)frame->events[i].centre_ms,
                   frame->rate_bpm_q4 / 16);
        }
    }
}

int main(void)
{
    static eh_kernel kernel;
    static eh_feed feed;
    static eh_feed_slot slots[SLOTS];
    const eh_config config = eh_default_config();
    if (eh_init(&kernel, &config, NULL) != EH_OK ||
        eh_feed_init(&feed, RATE_HZ, slots, SLOTS) != EH_OK) {
        return 1;
    }

    for (uint32_t word; fread(&word, sizeof word, 1, stdin) == 1;) {
        /* On a board, this line is in the converter's interrupt, */
        eh_feed_put(&feed, eh_from_high_24(word, 0));

        /* and these are in the main loop. */
        for (eh_block block; eh_feed_capture(&feed, &block);) {
            if (block.lost_blocks) {
                eh_skip(&kernel, block.lost_blocks * EH_FEED_BLOCK, on_frame, NULL);
            }
            eh_process(&kernel, block.audio, EH_FEED_BLOCK, on_frame, NULL);
        }
    }
    eh_finish(&kernel, on_frame, NULL);
    return 0;
}
