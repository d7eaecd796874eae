/* The queue of blocks. Only the putting side moves `head`, and only the taking side `tail`. The
 * slot at `head` is being filled; if the queue is full when it is done, it is filled again. */
#include "edgeheart_convert.h"

#define RATE_HZ 4000
#define PIECE 8 /* samples resampled at once, to bound the stack of an interrupt */

/* A slot's samples must reach memory before the index that hands them over. */
#if defined(__GNUC__) || defined(__clang__)
#define FENCE() __atomic_thread_fence(__ATOMIC_SEQ_CST)
#else /* enough on one core: the call cannot be seen through, so no access moves across it */
static void nothing(void)
{
}
static void (*const volatile opaque)(void) = nothing;
#define FENCE() opaque()
#endif

eh_status eh_feed_init(eh_feed *feed, uint32_t rate_hz, eh_feed_slot *slots, size_t count)
{
    if (!feed || !slots || count < 2 || count > UINT16_MAX) {
        return EH_BAD_CONFIG;
    }
    feed->slots = slots;
    feed->count = (uint32_t)count;
    feed->made = feed->filled = feed->taken.number = 0;
    feed->head = feed->tail = 0;
    feed->following = false;
    return eh_resampler_init(&feed->resampler, rate_hz);
}

static uint32_t after(const eh_feed *feed, uint32_t slot)
{
    return slot + 1 == feed->count ? 0 : slot + 1;
}

static void keep(eh_feed *feed, int16_t sample)
{
    const uint32_t head = feed->head;
    feed->slots[head].samples[feed->filled++] = sample;
    if (feed->filled == EH_FEED_BLOCK) {
        feed->filled = 0;
        feed->slots[head].number = feed->made++;
        if (after(feed, head) != feed->tail) {
            FENCE();
            feed->head = after(feed, head);
        }
    }
}

void eh_feed_put_many(eh_feed *feed, const int16_t *samples, size_t count)
{
    int16_t resampled[EH_RESAMPLED(PIECE, EH_CONVERT_LOWEST_HZ)];
    for (size_t at = 0; at < count; at += PIECE) {
        const size_t piece = count - at < PIECE ? count - at : PIECE;
        const size_t made = eh_resample(&feed->resampler, samples + at, piece, resampled);
        for (size_t i = 0; i < made; i++) {
            keep(feed, resampled[i]);
        }
    }
}

void eh_feed_put(eh_feed *feed, int16_t sample)
{
    eh_feed_put_many(feed, &sample, 1);
}

void eh_feed_lose(eh_feed *feed, uint32_t count)
{
    if (count > 0) {
        const uint32_t from = feed->resampler.from, to = feed->resampler.to;
        const uint32_t missed = count / from * to + (count % from * to + from - 1) / from;
        feed->made += (feed->filled + missed + EH_FEED_BLOCK - 1) / EH_FEED_BLOCK;
        feed->filled = 0;
    }
}

bool eh_feed_start(void *user, uint16_t rate_hz)
{
    eh_feed *feed = user;
    feed->tail = feed->head;
    feed->following = false;
    return rate_hz == RATE_HZ;
}

bool eh_feed_capture(void *user, eh_block *block)
{
    eh_feed *feed = user;
    const uint32_t tail = feed->tail, due = feed->taken.number + 1;
    if (tail == feed->head) {
        return false;
    }
    FENCE();
    feed->taken = feed->slots[tail];
    FENCE();
    feed->tail = after(feed, tail);
    block->audio = feed->taken.samples;
    block->aux = NULL;
    block->lost_blocks = feed->following ? feed->taken.number - due : 0;
    feed->following = true;
    return true;
}

void eh_feed_stop(void *user)
{
    (void)user;
}
