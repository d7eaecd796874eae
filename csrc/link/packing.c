/* Lossless packing of samples: a linear prediction, and a Rice code of what it misses, after
 * Robinson's Shorten (1994). It takes 32-bit products and shifts, and never divides. */
#include <string.h>

#include "frames.h"

#define RECENT 8
#define PREDICTORS 7
#define PLAIN 0xE0   /* the header of a run that is not packed */
#define SHIFTED 0x10 /* in a header: the next byte counts the low bits that never change */
#define LARGEST_K 15
#define LONG_RUN 64 /* from here, some of the samples are enough to choose a predictor by */
#define STRIDE 5    /* between those; odd, as samples may come in equal pairs */

/* Of the last seven steps between samples, the newest first. `past` is the last eight samples;
 * in a sender the sample in hand follows them, and its step is number -1. */
#define STEP(i) ((int32_t)past[7 - (i)] - past[6 - (i)])
#define WEIGH(a, b, c, d, e, f, g)                                                                 \
    ((a) * STEP(0) + (b) * STEP(1) + (c) * STEP(2) + (d) * STEP(3) + (e) * STEP(4) +               \
     (f) * STEP(5) + (g) * STEP(6))

/* Each predicts the next step from the last ones, so an offset costs nothing. The last three are
 * least-squares fits to the heart sounds of CirCor's training people. */
static inline int32_t step_q5(const int16_t *past, int predictor)
{
    switch (predictor) {
    case 0: /* the last sample */
        return 0;
    case 1: /* a line through the last two */
        return 32 * STEP(0);
    case 2: /* a parabola through the last three */
        return 64 * STEP(0) - 32 * STEP(1);
    case 3: /* the mean of the last four, for white noise */
        return -24 * STEP(0) - 16 * STEP(1) - 8 * STEP(2);
    case 4:
        return WEIGH(0, -23, 4, -14, 8, -5, 5);
    case 5:
        return WEIGH(18, -20, 13, -14, 13, -8, 4);
    default:
        return WEIGH(37, -29, 20, -19, 18, -12, 4);
    }
}

/* The eight samples before samples[i]. `head` holds those before the run, then its first eight. */
static const int16_t *past_of(const int16_t *head, const int16_t *samples, size_t i)
{
    return i < RECENT ? head + i : samples + i - RECENT;
}

static void remember(eh_packer *packer, const int16_t *samples, size_t count)
{
    for (size_t i = 0; i < RECENT; i++) {
        packer->recent[i] =
            i + count < RECENT ? packer->recent[i + count] : samples[i + count - RECENT];
    }
}

/* The floor of value / 2^bits, with no shift of a negative number. */
static int32_t floor_shift(int32_t value, int bits)
{
    const uint32_t bias = UINT32_C(1) << 30;
    return (int32_t)(((uint32_t)value + bias) >> bits) - (int32_t)(bias >> bits);
}

/* The next step, in units of 2^shift. */
static int32_t predict(const int16_t *past, int predictor, int shift)
{
    return floor_shift(step_q5(past, predictor) + (INT32_C(16) << shift), 5 + shift);
}

/* What the prediction misses, folded so that 0, -1, 1, -2 become 0, 1, 2, 3. */
static uint32_t miss(const int16_t *past, int predictor, int shift)
{
    const int32_t error = floor_shift(STEP(-1), shift) - predict(past, predictor, shift);
    return (uint32_t)(error < 0 ? -2 * error - 1 : 2 * error);
}

/* How many low bits never change, as from a 12-bit converter whose samples are shifted left. */
static int still_bits(int16_t last, const int16_t *samples, size_t count)
{
    uint32_t changed = 0;
    for (size_t i = 0; i < count && !(changed & 1); i++) {
        changed |= (uint16_t)(samples[i] ^ last);
    }
    int bits = 0;
    while (changed && !(changed >> bits & 1)) {
        bits++;
    }
    return bits;
}

/* The predictor that misses least, and the Rice parameter that suits its misses. */
static int choose(const int16_t *head, const int16_t *samples, size_t count, int shift, int *k)
{
    const size_t stride = count < LONG_RUN ? 1 : STRIDE;
    uint32_t totals[PREDICTORS] = {0}, tried = 0;
    for (size_t i = stride / 2; i < count; i += stride, tried++) {
        const int16_t *past = past_of(head, samples, i);
        for (int predictor = 0; predictor < PREDICTORS; predictor++) {
            const int32_t error_q5 = 32 * STEP(-1) - step_q5(past, predictor);
            totals[predictor] += (uint32_t)(error_q5 < 0 ? -error_q5 : error_q5);
        }
    }
    int best = 0;
    for (int predictor = 1; predictor < PREDICTORS; predictor++) {
        best = totals[predictor] < totals[best] ? predictor : best;
    }
    const uint32_t folded_total = totals[best] >> (4 + shift);
    for (*k = 0; *k < LARGEST_K && tried << (*k + 1) <= folded_total; ++*k) {
    }
    return best;
}

/* False if that would be no shorter than the plain samples. */
static bool put_codes(eh_sender *sender, const eh_packer *packer, const int16_t *samples,
                      size_t count)
{
    int k;
    int16_t head[2 * RECENT];
    memcpy(head, packer->recent, sizeof packer->recent);
    memcpy(head + RECENT, samples, (count < RECENT ? count : RECENT) * sizeof *samples);
    const int shift = still_bits(packer->recent[RECENT - 1], samples, count);
    const int predictor = choose(head, samples, count, shift, &k);
    uint32_t spare = 16 * (uint32_t)count - (shift ? 16 : 8), bits = 0, held = 0;
    eh_put(sender, (uint32_t)(shift << 8 | predictor << 5 | (shift ? SHIFTED : 0) | k),
           shift ? 2 : 1);
    uint8_t *out = sender->frame + sender->end;
    const uint32_t mark = UINT32_C(1) << k;
    for (size_t i = 0; i < count; i++) {
        const uint32_t folded = miss(past_of(head, samples, i), predictor, shift);
        uint32_t length = (folded >> k) + 1 + (uint32_t)k; /* zeros, a one, and the low k bits */
        if (length > spare) {
            return false;
        }
        spare -= length;
        for (; length > 24; length -= 8) {
            bits <<= 8;
            *out++ = (uint8_t)(bits >> held);
        }
        bits = bits << length | mark | (folded & (mark - 1));
        for (held += length; held >= 8; held -= 8) {
            *out++ = (uint8_t)(bits >> (held - 8));
        }
    }
    sender->end = (uint16_t)(out - sender->frame);
    eh_put(sender, bits << (8 - held), held > 0);
    return true;
}

void eh_packer_seed(eh_packer *packer, int16_t seed)
{
    for (int i = 0; i < RECENT; i++) {
        packer->recent[i] = seed;
    }
}

void eh_pack(eh_sender *sender, eh_packer *packer, const int16_t *samples, size_t count)
{
    const uint16_t start = sender->end;
    if (!put_codes(sender, packer, samples, count)) {
        sender->end = start;
        eh_put(sender, PLAIN, 1);
        for (size_t i = 0; i < count; i++) {
            eh_put(sender, (uint16_t)samples[i], 2);
        }
    }
    remember(packer, samples, count);
}

static uint32_t bit_at(const uint8_t *bytes, size_t at)
{
    return (uint32_t)bytes[at >> 3] >> (~at & 7) & 1;
}

static size_t get_codes(const eh_packer *packer, const uint8_t *bytes, size_t size,
                        int16_t *samples, size_t count)
{
    const int predictor = bytes[0] >> 5, k = bytes[0] & LARGEST_K;
    const int shift = bytes[0] & SHIFTED ? bytes[1] & 15 : 0;
    size_t at = bytes[0] & SHIFTED ? 16 : 8;
    int16_t head[2 * RECENT];
    memcpy(head, packer->recent, sizeof packer->recent);
    for (size_t i = 0; i < count; i++) {
        const int16_t *past = past_of(head, samples, i);
        uint32_t folded = 0;
        for (; at < 8 * size && !bit_at(bytes, at); at++) {
            folded++;
        }
        if (++at + (size_t)k > 8 * size) {
            return 0;
        }
        for (int bit = 0; bit < k; bit++) {
            folded = folded << 1 | bit_at(bytes, at++);
        }
        const uint32_t error = folded & 1 ? ~(folded >> 1) : folded >> 1;
        const uint32_t step = ((uint32_t)predict(past, predictor, shift) + error) << shift;
        const uint32_t raised = ((uint32_t)past[RECENT - 1] + step + 0x8000) & 0xFFFF;
        samples[i] = (int16_t)((int32_t)raised - 0x8000);
        if (i < RECENT) {
            head[RECENT + i] = samples[i];
        }
    }
    return (at + 7) >> 3;
}

size_t eh_unpack(eh_packer *packer, const uint8_t *bytes, size_t size, int16_t *samples,
                 size_t count)
{
    size_t used = 0;
    if (size >= 2 && bytes[0] < PLAIN) {
        used = get_codes(packer, bytes, size, samples, count);
    } else if (size > 2 * count && *bytes++ == PLAIN) {
        for (size_t i = 0; i < count; i++) {
            samples[i] = (int16_t)eh_get(&bytes, 2);
        }
        used = 1 + 2 * count;
    }
    if (used) {
        remember(packer, samples, count);
    }
    return used;
}
