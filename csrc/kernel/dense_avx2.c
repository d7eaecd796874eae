/* A dense layer in AVX2. Only these functions are compiled for it, and only run after a check. */
#include "dense.h"

#ifdef EH_TARGET_AVX2
#include <immintrin.h>

/* Partial sums of two rows: even, odd, even, odd in each half. */
EH_VECTOR_INLINE __m256i two_rows(const int16_t *pairs, int columns, const int16_t *x_q10)
{
    __m256i even = _mm256_setzero_si256(), odd = even;
    for (int at = 0; at < columns; at += 16) {
        const __m256i both = _mm256_loadu_si256((const void *)(pairs + at));
        const __m256i x = _mm256_loadu_si256((const void *)(x_q10 + at));
        const __m256i low = _mm256_sub_epi16(_mm256_and_si256(both, _mm256_set1_epi16(255)),
                                             _mm256_set1_epi16(EH_EVEN_OFFSET));
        even = _mm256_add_epi32(even, _mm256_madd_epi16(low, x));
        odd = _mm256_add_epi32(odd, _mm256_madd_epi16(_mm256_srai_epi16(both, 8), x));
    }
    return _mm256_add_epi32(_mm256_unpacklo_epi32(even, odd), _mm256_unpackhi_epi32(even, odd));
}

/* Partial sums of four rows, in order, in each half. */
EH_VECTOR_INLINE __m256i four_rows(const int16_t *pairs, int columns, const int16_t *x_q10)
{
    const __m256i first = two_rows(pairs, columns, x_q10);
    const __m256i second = two_rows(pairs + columns, columns, x_q10);
    return _mm256_add_epi32(_mm256_unpacklo_epi64(first, second),
                            _mm256_unpackhi_epi64(first, second));
}

EH_VECTOR_INLINE void layer(const int16_t *pairs, const int16_t *bias_q10, int rows, int columns,
                            const int16_t *restrict x_q10, int16_t *restrict out_q10)
{
    for (int row = 0; row < rows; row += 8) {
        const __m256i first = four_rows(pairs + row / 2 * columns, columns, x_q10);
        const __m256i second = four_rows(pairs + (row / 2 + 2) * columns, columns, x_q10);
        __m256i sums = _mm256_add_epi32(_mm256_blend_epi32(first, second, 0xF0),
                                        _mm256_permute2x128_si256(first, second, 0x21));
        sums = _mm256_add_epi32(sums, _mm256_set1_epi32(1 << (EH_WEIGHT_SHIFT - 1)));
        sums = _mm256_srai_epi32(sums, EH_WEIGHT_SHIFT);
        const __m128i out =
            _mm_packs_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
        _mm_storeu_si128((void *)(out_q10 + row),
                         _mm_adds_epi16(out, _mm_loadu_si128((const void *)(bias_q10 + row))));
    }
}

/* One copy for each width, so that its loop over the columns unrolls. */
EH_VECTOR void eh_dense_tuned(const int16_t *pairs, const int16_t *bias_q10, int rows, int columns,
                              const int16_t *x_q10, int16_t *out_q10)
{
    if (columns == 48) {
        layer(pairs, bias_q10, rows, 48, x_q10, out_q10);
    } else if (columns == 32) {
        layer(pairs, bias_q10, rows, 32, x_q10, out_q10);
    } else {
        layer(pairs, bias_q10, rows, 16, x_q10, out_q10);
    }
}
#endif
