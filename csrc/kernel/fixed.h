/* Rounding, saturation and table look-up: every stage goes through these. */
#ifndef EH_FIXED_H
#define EH_FIXED_H

#include "arm.h"
#include "tables.h"
#include "target.h"

#ifdef EH_TARGET_NEON
#include <arm_neon.h>
#endif

/* A constant that the compiler is to multiply by, and not to build from shifts and additions. */
EH_INLINE int32_t eh_factor(int32_t value)
{
#if defined(EH_TARGET_SMALL) && defined(__OPTIMIZE__)
    __asm__("" : "+r"(value));
#endif
    return value;
}

EH_INLINE int32_t eh_min(int32_t a, int32_t b)
{
    return a < b ? a : b;
}

EH_INLINE int32_t eh_max(int32_t a, int32_t b)
{
    return a > b ? a : b;
}

EH_INLINE int32_t eh_clamp(int32_t x, int32_t low, int32_t high)
{
    return eh_min(eh_max(x, low), high);
}

EH_INLINE int32_t eh_abs(int32_t x)
{
    return x < 0 ? -x : x;
}

/* x, held to what a signed number of `bits` (a constant) can be. */
#if defined(EH_TARGET_SMALL) && defined(__thumb2__)
#define EH_SATURATE(x, bits) EH_SSAT(x, bits)
#elif defined(EH_TARGET_SMALL)
#define EH_SATURATE(x, bits) eh_saturate_rarely(x, 32 - (bits))
EH_INLINE int32_t eh_saturate_rarely(int32_t x, int spare)
{
    const int fits = (int32_t)((uint32_t)x << spare) >> spare == x;
    return __builtin_expect(fits, 1) ? x : -(x < 0) ^ (INT32_MAX >> spare);
}
#else
#define EH_SATURATE(x, bits) eh_clamp(x, -(1 << ((bits) - 1)), (1 << ((bits) - 1)) - 1)
#endif

EH_INLINE int16_t eh_saturate(int32_t x)
{
    return (int16_t)EH_SATURATE(x, 16);
}

/* x / 2^bits to the nearest, halves upward. */
EH_INLINE int32_t eh_round(int32_t x, int bits)
{
#ifdef EH_TARGET_DSP /* one instruction, once the factor is in a register */
    if (__builtin_constant_p(bits) && bits > 1) {
        return eh_smmulr(x, (int32_t)(0x80000000U >> (bits - 1)));
    }
#endif
    return (x + (((int32_t)1 << bits) >> 1)) >> bits;
}

/* sum + x / 2^bits, rounded down. `bits` is from 2 to 31. */
EH_INLINE int32_t eh_add_share(int32_t sum, int32_t x, int bits)
{
#ifdef EH_TARGET_DSP
    return eh_smmla(x, (int32_t)(0x80000000U >> (bits - 1)), sum);
#else
    return sum + (x >> bits);
#endif
}

EH_INLINE int64_t eh_product(int32_t a, int32_t b)
{
#ifdef EH_TARGET_THUMB /* the compiler would call a routine for two 64-bit factors */
    const int32_t a_low = a & 0xFFFF, b_low = b & 0xFFFF;
    const uint32_t low = (uint32_t)a_low * (uint32_t)b_low;
    const int32_t first = (a >> 16) * b_low + (int32_t)(low >> 16);
    const int32_t second = a_low * (b >> 16) + (first & 0xFFFF);
    const int32_t high = (a >> 16) * (b >> 16) + (first >> 16) + (second >> 16);
    return (int64_t)((uint64_t)(uint32_t)high << 32 | (uint32_t)a * (uint32_t)b);
#else
    return (int64_t)a * b;
#endif
}

/* x / 2^28, rounded down, with all but its last four bits saturated so that it fits in 30. */
EH_INLINE int32_t eh_narrow_q28(int64_t x)
{
#ifdef EH_TARGET_AVX2 /* a branch keeps the saturation out of a filter's feedback path */
    if (__builtin_expect((uint64_t)x + (1ULL << 57) < 1ULL << 58, 1)) {
        return (int32_t)(x >> 28);
    }
#endif
    return EH_SATURATE((int32_t)(x >> 32), 26) * 16 + (int32_t)((uint32_t)x >> 28);
}

/* The number of bits that hold x: 0 for 0. */
static inline int eh_bit_length(uint32_t x)
{
#if defined(EH_TARGET_AVX2) || (defined(__GNUC__) && defined(__ARM_FEATURE_CLZ))
    return x ? 32 - __builtin_clz(x) : 0;
#else
    int length = 0;
    EH_UNROLL(5)
    for (int step = 16; step > 0; step >>= 1) {
        if (x >> step) {
            x >>= step;
            length += step;
        }
    }
    return length + (int)x;
#endif
}

/* Interpolate in a table whose entries are 2^bits apart. */
EH_INLINE int32_t eh_look_up(const int16_t *table, int32_t x, int bits)
{
    const int16_t *entry = table + (x >> bits);
    const int32_t share = x & ((1 << bits) - 1);
#ifdef EH_TARGET_DSP /* both entries in one load, and their weights in one word */
    int32_t entries;
    __builtin_memcpy(&entries, entry, sizeof entries);
    return eh_smlad(entries, share * eh_factor(0xFFFF) + eh_factor(1 << bits), 1 << (bits - 1)) >>
           bits;
#else
    return entry[0] + eh_round((entry[1] - entry[0]) * share, bits);
#endif
}

/* x = max(x, 0), for one layer's channels, which are aligned to four bytes. */
EH_APART void eh_rectify(int16_t *x)
{
#ifdef EH_TARGET_DSP
    EH_UNROLL(8)
    for (int i = 0; i < EH_CHANNELS; i += 2) {
        int32_t two;
        EH_COPY_WORDS(&two, x + i, sizeof two);
        two = eh_rectify16(two);
        EH_COPY_WORDS(x + i, &two, sizeof two);
    }
#else
    for (int i = 0; i < EH_CHANNELS; i++) {
        x[i] = (int16_t)eh_max(x[i], 0);
    }
#endif
}

/* x += max(change, 0), saturated, for one layer's channels. Both are aligned to four bytes. */
EH_APART void eh_add_rectified(int16_t *restrict x, const int16_t *restrict change)
{
#ifdef EH_TARGET_DSP
    EH_UNROLL(4)
    for (int i = 0; i < EH_CHANNELS; i += 4) { /* two words to a load */
        int32_t four[2], changes[2];
        EH_COPY_WORDS(four, x + i, 4);
        EH_COPY_WORDS(four + 1, x + i + 2, 4);
        EH_COPY_WORDS(changes, change + i, 4);
        EH_COPY_WORDS(changes + 1, change + i + 2, 4);
        four[0] = eh_qadd16(four[0], eh_rectify16(changes[0]));
        four[1] = eh_qadd16(four[1], eh_rectify16(changes[1]));
        EH_COPY_WORDS(x + i, four, 4);
        EH_COPY_WORDS(x + i + 2, four + 1, 4);
        EH_IN_ORDER();
    }
#elif defined(EH_TARGET_NEON)
    for (int i = 0; i < EH_CHANNELS; i += 8) {
        const int16x8_t rise = vmaxq_s16(vld1q_s16(change + i), vdupq_n_s16(0));
        vst1q_s16(x + i, vqaddq_s16(vld1q_s16(x + i), rise));
    }
#else
    for (int i = 0; i < EH_CHANNELS; i++) {
        x[i] = (int16_t)eh_min(x[i] + eh_max(change[i], 0), INT16_MAX);
    }
#endif
}

EH_INLINE int32_t eh_sigmoid_q15(int32_t x_q10)
{
    return eh_look_up(eh_sigmoid_table_q15 + 128, EH_SATURATE(x_q10, 15), 7);
}

#endif
