/* The gates of the network's memory in AVX2, sixteen units at a time: `update` in network.c. */
#include "dense.h"

#ifdef EH_TARGET_AVX2
#include <immintrin.h>

EH_VECTOR_INLINE __m256i load(const int16_t *values)
{
    return _mm256_loadu_si256((const void *)values);
}

/* The two entries of the table around each of four values, and of four more further on. Single
 * loads are faster than a gather on most processors. */
EH_VECTOR_INLINE __m256i entries(const int16_t *at)
{
    __m256i lanes[8];
    EH_PRAGMA(GCC unroll 8)
    for (int i = 0; i < 8; i++) {
        int32_t two;
        memcpy(&two, eh_sigmoid_table_q15 + 128 + at[i + (i & 4)], sizeof two);
        lanes[i] = _mm256_set1_epi32(two);
    }
    const __m256i low = _mm256_blend_epi32(_mm256_blend_epi32(lanes[0], lanes[1], 0x02),
                                           _mm256_blend_epi32(lanes[2], lanes[3], 0x08), 0x0C);
    const __m256i high = _mm256_blend_epi32(_mm256_blend_epi32(lanes[4], lanes[5], 0x20),
                                            _mm256_blend_epi32(lanes[6], lanes[7], 0x80), 0xC0);
    return _mm256_blend_epi32(low, high, 0xF0);
}

EH_VECTOR_INLINE __m256i sigmoid_q15(__m256i x_q10)
{
    int16_t at[16];
    x_q10 = _mm256_min_epi16(_mm256_max_epi16(x_q10, _mm256_set1_epi16(-16384)),
                             _mm256_set1_epi16(16383));
    _mm256_storeu_si256((void *)at, _mm256_srai_epi16(x_q10, 7));
    __asm__("" : "+m"(at)); /* read them back from memory, not lane by lane */
    const __m256i first = entries(at), second = entries(at + 4), low = _mm256_set1_epi32(0xFFFF);
    const __m256i below =
        _mm256_packus_epi32(_mm256_and_si256(first, low), _mm256_and_si256(second, low));
    const __m256i above =
        _mm256_packus_epi32(_mm256_srli_epi32(first, 16), _mm256_srli_epi32(second, 16));
    const __m256i share_q15 = _mm256_srli_epi16(_mm256_slli_epi16(x_q10, 9), 1);
    return _mm256_add_epi16(below, _mm256_mulhrs_epi16(_mm256_sub_epi16(above, below), share_q15));
}

/* candidate + keep * (memory - candidate). The difference needs 17 bits, but the result only 16. */
EH_VECTOR_INLINE __m256i blend(__m256i keep_q15, __m256i memory, __m256i candidate)
{
    const __m256i drop_q15 = _mm256_sub_epi16(_mm256_setzero_si256(), keep_q15);
    const __m256i half = _mm256_set1_epi32(1 << 14);
    const __m256i first = _mm256_madd_epi16(_mm256_unpacklo_epi16(memory, candidate),
                                            _mm256_unpacklo_epi16(keep_q15, drop_q15));
    const __m256i second = _mm256_madd_epi16(_mm256_unpackhi_epi16(memory, candidate),
                                             _mm256_unpackhi_epi16(keep_q15, drop_q15));
    const __m256i change = _mm256_packus_epi32(
        _mm256_srli_epi32(_mm256_slli_epi32(_mm256_add_epi32(first, half), 1), 16),
        _mm256_srli_epi32(_mm256_slli_epi32(_mm256_add_epi32(second, half), 1), 16));
    return _mm256_add_epi16(candidate, change);
}

EH_VECTOR void eh_update_tuned(const int16_t *drives_q10, int16_t *memory_q15, int16_t *memory_q10)
{
    __m256i sums[2], keep[2];
    for (int i = 0; i < 2; i++) {
        const int16_t *drive = drives_q10 + 16 * i;
        const __m256i recalled =
            _mm256_mulhrs_epi16(sigmoid_q15(load(drive)), load(drive + 3 * EH_MEMORY));
        sums[i] = _mm256_adds_epi16(load(drive + 2 * EH_MEMORY), recalled);
    }
    for (int i = 0; i < 2; i++) {
        keep[i] = sigmoid_q15(load(drives_q10 + EH_MEMORY + 16 * i));
    }
    for (int i = 0; i < 2; i++) {
        const __m256i share = sigmoid_q15(_mm256_adds_epi16(sums[i], sums[i]));
        const __m256i candidate =
            _mm256_sub_epi16(_mm256_add_epi16(share, share), _mm256_set1_epi16(INT16_MAX));
        const __m256i memory = blend(keep[i], load(memory_q15 + 16 * i), candidate);
        _mm256_storeu_si256((void *)(memory_q15 + 16 * i), memory);
        _mm256_storeu_si256((void *)(memory_q10 + 16 * i),
                            _mm256_mulhrs_epi16(memory, _mm256_set1_epi16(1 << 10)));
    }
}
#endif
