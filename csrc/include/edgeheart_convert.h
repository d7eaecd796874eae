/* edgeheart convert: from what a converter gives to what the kernel takes. See docs/converters.md.
 *
 * The kernel and the link call none of this, so it costs nothing unless you do. There is no heap
 * and no global state.
 *
 *     static eh_feed feed;
 *     static eh_feed_slot slots[25];
 *     eh_feed_init(&feed, 48000, slots, 25);
 *     eh_feed_put(&feed, eh_from_unsigned(code, 12));     in the converter's interrupt
 *     if (eh_feed_capture(&feed, &block)) ...             in the main loop
 */
#ifndef EDGEHEART_CONVERT_H
#define EDGEHEART_CONVERT_H

#include "edgeheart_link.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Sample formats ---- */

/* An unsigned code of 1 to 16 `bits`, with silence at half scale. Higher bits are ignored. */
static inline int16_t eh_from_unsigned(uint32_t code, unsigned bits)
{
    return (int16_t)((int32_t)(code << (16 - bits) & 0xFFFF) - 32768);
}

/* A signed sample in the low 24 bits of a word, whose top byte is ignored. It is multiplied by
 * 2^gain_bits (0 to 8) before it is rounded to 16 bits, and it saturates. */
static inline int16_t eh_from_low_24(uint32_t word, unsigned gain_bits)
{
    const uint32_t raised = (word & 0xFFFFFF) ^ 0x800000; /* so that no shift is of a negative */
    const int32_t sample =
        (int32_t)(((raised << gain_bits >> 7) + 1) >> 1) - (int32_t)((uint32_t)0x8000 << gain_bits);
    return (int16_t)(sample > 32767 ? 32767 : sample < -32768 ? -32768 : sample);
}

/* The same for a sample in the high 24 bits, where I2S puts it. The low byte is ignored. */
static inline int16_t eh_from_high_24(uint32_t word, unsigned gain_bits)
{
    return eh_from_low_24(word >> 8, gain_bits);
}

/* ---- Sample rates ---- */

#define EH_CONVERT_LOWEST_HZ 500
#define EH_CONVERT_HIGHEST_HZ 192000
#define EH_RESAMPLER_TAPS 12

/* The most samples that `count` samples at `rate_hz` become. */
#define EH_RESAMPLED(count, rate_hz) (((count) * 4000UL + (rate_hz) - 1) / (rate_hz))

/* Private, and here only so that the caller can own it. */
typedef struct {
    int32_t taps[EH_RESAMPLER_TAPS];
    uint32_t from, to; /* the two rates in their lowest terms */
    uint32_t phase, unit_q31;
    int16_t origin;
    bool started;
} eh_resampler;

/* Prepare to turn any whole `rate_hz` from EH_CONVERT_LOWEST_HZ to EH_CONVERT_HIGHEST_HZ into
 * 4000 Hz. The sound comes 1.25 ms late from a higher rate, and six input samples from a lower. */
eh_status eh_resampler_init(eh_resampler *resampler, uint32_t rate_hz);

/* Take `count` samples, and return how many were written to `out`, which has room for
 * EH_RESAMPLED(count, rate_hz). The output never depends on how the input was cut. */
size_t eh_resample(eh_resampler *resampler, const int16_t *samples, size_t count, int16_t *out);

/* ---- From an interrupt to the main loop ---- */

#define EH_FEED_BLOCK 80 /* samples: EH_FRAME_MS at 4000 Hz */

typedef struct {
    uint32_t number;
    int16_t samples[EH_FEED_BLOCK];
} eh_feed_slot;

/* A resampler and a queue of blocks. One interrupt or thread puts and one other takes, on any
 * cores, with no lock. Private, and here only so that the caller can own it. */
typedef struct {
    eh_resampler resampler;
    eh_feed_slot *slots;
    eh_feed_slot taken;
    uint32_t count, made, filled;
    volatile uint32_t head, tail;
    bool following;
} eh_feed;

/* Call this before the converter starts. `count` slots, at least 2, hold `count` - 1 blocks. */
eh_status eh_feed_init(eh_feed *feed, uint32_t rate_hz, eh_feed_slot *slots, size_t count);

/* Add samples at the converter's rate. It never waits: a block that finds no room is lost. */
void eh_feed_put(eh_feed *feed, int16_t sample);
void eh_feed_put_many(eh_feed *feed, const int16_t *samples, size_t count);

/* From the side that puts: the converter has lost `count` samples, as when its driver overran. The
 * block in hand is lost with them, and the gap is rounded up to whole blocks. */
void eh_feed_lose(eh_feed *feed, uint32_t count);

/* An eh_board's start, capture and stop, for a board whose `user` is the feed and whose `rates` is
 * EH_RATE_4000. The converter runs throughout; starting drops the blocks that wait. Without the
 * link, call eh_feed_capture alone: it gives EH_FEED_BLOCK samples, and counts lost blocks. */
bool eh_feed_start(void *feed, uint16_t rate_hz);
bool eh_feed_capture(void *feed, eh_block *block);
void eh_feed_stop(void *feed);

#ifdef __cplusplus
}
#endif

#endif
