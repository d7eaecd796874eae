/* One thread puts a ramp into a small feed as fast as it can, while another takes. Each block must
 * be whole, and lie where the counts of lost blocks say. Prints the blocks taken and lost. */
#include <pthread.h>
#include <sched.h>
#include <stdio.h>

#include "edgeheart_convert.h"

#define BLOCKS 20000

static eh_feed feed;
static int finished;

static void *put(void *unused)
{
    for (uint32_t i = 0; i < BLOCKS * EH_FEED_BLOCK; i++) {
        eh_feed_put(&feed, (int16_t)(i % 30011));
        if (i % 40009 == 0) {
            sched_yield();
        }
    }
    __atomic_store_n(&finished, 1, __ATOMIC_SEQ_CST);
    return unused;
}

int main(void)
{
    static eh_feed_slot slots[3];
    pthread_t putter;
    uint32_t taken = 0, lost = 0;
    eh_feed_init(&feed, 4000, slots, 3);
    pthread_create(&putter, NULL, put, NULL);
    for (int last = 0; !last;) {
        last = __atomic_load_n(&finished, __ATOMIC_SEQ_CST);
        for (eh_block block; eh_feed_capture(&feed, &block); taken++) {
            lost += block.lost_blocks;
            for (uint32_t i = 0; i < EH_FEED_BLOCK; i++) {
                if (block.audio[i] != (int16_t)(((taken + lost) * EH_FEED_BLOCK + i) % 30011)) {
                    return 1;
                }
            }
        }
        sched_yield();
    }
    printf("%u %u\n", taken, lost);
    return 0;
}
