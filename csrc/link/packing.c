/* Lossless packing of samples: a linear prediction, and a Rice code of what it misses, after
 * Robinson's Shorten (1994). It takes 32-bit products and shifts, and never divides. */
#include "frames.h"

#define TAPS 7
#define RECENT (TAPS + 1)
#define PREDICTORS 7
#define PLAIN 0xE0   /* the header of a run that is not packed */
#define SHIFTED 0x10 /* in a header: the next byte counts the low bits that never change */
#define LARGEST_K 15
#define LONG_RUN 64 /* from here, every third sample is enough to choose a predictor by */

/* Each predicts the next step between samples from the last ones, so an offset costs nothing.
 * The last three are least-squares fits to the heart sounds of CirCor's training people. */
static const struct {
    uint8_t taps;
    int8_t weights_q5[TAPS]; /* the newest step first */
} predictors[PREDICTORS] = {
    {0, {0}},            /* the last sample */
    {1, {32}},           /* a line through the last two */
    {2, {64, -32}},      /* a parabola through the last three */
    {3, {-24, -16, -8}}, /* the mean of the last four, for white noise */
    {7, {0, -23, 4, -14, 8, -5, 5}},
    {7, {18, -20, 13, -14, 13, -8, 4}},
    {7, {37, -29, 20, -19, 18, -12, 4}},
};

/* Each step is held twice, so that the newest TAPS always lie in a row from `newest`. */
typedef struct {
    int32_t steps[2 * TAPS];
    int32_t last;
    int newest;
} history;

static void push(history *past, int32_t sample)
{
    past->newest = past->newest ? past->newest - 1 : TAPS - 1;
    past->steps[past->newest] = past->steps[past->newest + TAPS] = sample - past->last;
    past->last = sample;
}

static void recall(history *past, const eh_packer *packer)
{
    past->newest = 0;
    past->last = packer->recent[0];
    for (int i = 1; i < RECENT; i++) {
        push(past, packer->recent[i]);
    }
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
static int32_t predict(const history *past, int predictor, int shift)
{
    const int8_t *weights = predictors[predictor].weights_q5;
    const int32_t *steps = past->steps + past->newest;
    int32_t sum = INT32_C(16) << shift;
    for (int i = predictors[predictor].taps; i-- > 0;) {
        sum += weights[i] * steps[i];
    }
    return floor_shift(sum, 5 + shift);
}

/* What the prediction misses, folded so that 0, -1, 1, -2 become 0, 1, 2, 3. */
static uint32_t miss(const history *past, int32_t sample, int predictor, int shift)
{
    const int32_t error = floor_shift(sample - past->last, shift) - predict(past, predictor, shift);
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
static int choose(const eh_packer *packer, const int16_t *samples, size_t count, int shift, int *k)
{
    const size_t stride = count < LONG_RUN ? 1 : 3; /* odd, as samples may come in equal pairs */
    uint32_t totals[PREDICTORS] = {0}, tried = 0;
    history past;
    recall(&past, packer);
    for (size_t i = 0, next = stride / 2; i < count; push(&past, samples[i++])) {
        if (i == next) {
            next += stride;
            tried++;
            for (int predictor = 0; predictor < PREDICTORS; predictor++) {
                totals[predictor] += miss(&past, samples[i], predictor, shift);
            }
        }
    }
    int best = 0;
    for (int predictor = 1; predictor < PREDICTORS; predictor++) {
        best = totals[predictor] < totals[best] ? predictor : best;
    }
    for (*k = 0; *k < LARGEST_K && tried << (*k + 1) <= totals[best]; ++*k) {
    }
    return best;
}

/* False if that would be no shorter than the plain samples. */
static bool put_codes(eh_sender *sender, const eh_packer *packer, const int16_t *samples,
                      size_t count)
{
    int k;
    const int shift = still_bits(packer->recent[RECENT - 1], samples, count);
    const int predictor = choose(packer, samples, count, shift, &k);
    uint32_t spare = 16 * (uint32_t)count - (shift ? 16 : 8), bits = 0, held = 0;
    eh_put(sender, (uint32_t)(shift << 8 | predictor << 5 | (shift ? SHIFTED : 0) | k),
           shift ? 2 : 1);
    history past;
    recall(&past, packer);
    for (size_t i = 0; i < count; push(&past, samples[i++])) {
        const uint32_t folded = miss(&past, samples[i], predictor, shift), mark = UINT32_C(1) << k;
        uint32_t length = (folded >> k) + 1 + (uint32_t)k; /* zeros, a one, and the low k bits */
        if (length > spare) {
            return false;
        }
        spare -= length;
        for (; length > 24; length -= 8) {
            bits <<= 8;
            sender->frame[sender->end++] = (uint8_t)(bits >> held);
        }
        bits = bits << length | mark | (folded & (mark - 1));
        for (held += length; held >= 8; held -= 8) {
            sender->frame[sender->end++] = (uint8_t)(bits >> (held - 8));
        }
    }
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
    history past;
    recall(&past, packer);
    for (size_t i = 0; i < count; push(&past, samples[i++])) {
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
        const uint32_t step = ((uint32_t)predict(&past, predictor, shift) + error) << shift;
        samples[i] = (int16_t)((int32_t)(((uint32_t)past.last + step + 0x8000) & 0xFFFF) - 0x8000);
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
