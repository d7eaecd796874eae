/* The network in AVX2 on a block of frames, a layer at a time: network.c is its plain form.
 *
 * The weights are unpacked once for all blocks, and turned so that a vector holds two columns of
 * eight rows. Two columns of x then serve every lane, and no sum has to cross lanes. */
#include "blocks.h"
#include "dense.h"

#ifdef EH_TARGET_AVX2
#include <immintrin.h>

#define FRAMES EH_BLOCK_FRAMES
#define WIDEST (EH_CHANNELS + EH_MEMORY)
#define TILE 16 /* rows, in two vectors */

typedef int16_t row_q10[WIDEST]; /* of one frame */

/* The next layer's tiles, each with all its columns. */
typedef struct {
    const int16_t *weights, *bias_q10;
} layers;

EH_VECTOR_INLINE __m256i load(const int16_t *values)
{
    return _mm256_loadu_si256((const void *)values);
}

EH_VECTOR_INLINE void store(int16_t *values, __m256i x)
{
    _mm256_storeu_si256((void *)values, x);
}

/* Two columns of the eight rows that start at `first` and at `second`, four each. */
EH_VECTOR_INLINE __m256i unpack(const int16_t *first, const int16_t *second, int columns)
{
    int32_t words[4];
    memcpy(words, first, 4);
    memcpy(words + 1, first + columns, 4);
    memcpy(words + 2, second, 4);
    memcpy(words + 3, second + columns, 4);
    const __m256i both = _mm256_setr_epi32(words[0], words[0], words[1], words[1], words[2],
                                           words[2], words[3], words[3]);
    const __m256i even = _mm256_sub_epi16(_mm256_and_si256(both, _mm256_set1_epi16(255)),
                                          _mm256_set1_epi16(EH_EVEN_OFFSET));
    return _mm256_blend_epi32(even, _mm256_srai_epi16(both, 8), 0xAA);
}

/* A tile's first vector has rows 0 to 3 and 8 to 11, since packing two vectors interleaves them.
 * The last layer has only eight rows, so it repeats them. */
EH_VECTOR void eh_network_prepare(const eh_weights *weights, eh_prepared *prepared)
{
    static const uint8_t shapes[][2] = {
        {EH_CHANNELS, EH_CHANNELS}, {4 * EH_CHANNELS, 3 * EH_CHANNELS},
        {2 * EH_MEMORY, WIDEST},    {EH_MEMORY, EH_CHANNELS},
        {EH_MEMORY, EH_MEMORY},     {EH_CHANNELS, WIDEST},
        {TILE / 2, EH_CHANNELS}};
    const int16_t *pairs = weights->pairs;
    int16_t *out = prepared->weights;
    for (size_t layer = 0; layer < sizeof shapes / sizeof *shapes; layer++) {
        const int rows = shapes[layer][0], columns = shapes[layer][1];
        const int further = rows < TILE ? 0 : 4 * columns;
        for (int row = 0; row < rows; row += TILE, pairs += 4 * columns + further) {
            for (const int16_t *at = pairs; at < pairs + columns; at += 2, out += 2 * TILE) {
                store(out, unpack(at, at + further, columns));
                store(out + TILE, unpack(at + 2 * columns, at + 2 * columns + further, columns));
            }
        }
    }
    memset(prepared->bias_q10, 0, sizeof prepared->bias_q10);
    memcpy(prepared->bias_q10, weights->bias_q10, sizeof weights->bias_q10);
}

/* `tiles` of a layer for `frames` of x. Their product is at most four, so the sums stay in
 * registers. The outputs of a frame are `stride` apart from those of the next. */
EH_VECTOR_INLINE void multiply(layers at, int tiles, int columns, const int16_t *x_q10, int frames,
                               int16_t *out_q10, int stride)
{
    __m256i sums[4][2];
    EH_PRAGMA(GCC unroll 4)
    for (int k = 0; k < tiles * frames; k++) {
        sums[k][0] = sums[k][1] = _mm256_set1_epi32(EH_DENSE_HALF);
    }
    EH_PRAGMA(GCC unroll 2)
    for (int i = 0; i < columns; i += 2) {
        EH_PRAGMA(GCC unroll 4)
        for (int k = 0; k < tiles * frames; k++) {
            const int16_t *w = at.weights + (k % tiles * columns + i) * TILE;
            int32_t two;
            memcpy(&two, x_q10 + k / tiles * WIDEST + i, sizeof two);
            const __m256i x = _mm256_set1_epi32(two);
            sums[k][0] = _mm256_add_epi32(sums[k][0], _mm256_madd_epi16(load(w), x));
            sums[k][1] = _mm256_add_epi32(sums[k][1], _mm256_madd_epi16(load(w + TILE), x));
            __asm__("" : "+x"(sums[k][0]), "+x"(sums[k][1])); /* or they are regrouped, and spill */
        }
    }
    EH_PRAGMA(GCC unroll 4)
    for (int k = 0; k < tiles * frames; k++) {
        const __m256i out = _mm256_packs_epi32(_mm256_srai_epi32(sums[k][0], EH_WEIGHT_SHIFT),
                                               _mm256_srai_epi32(sums[k][1], EH_WEIGHT_SHIFT));
        store(out_q10 + k / tiles * stride + k % tiles * TILE,
              _mm256_adds_epi16(out, load(at.bias_q10 + k % tiles * TILE)));
    }
}

EH_VECTOR_INLINE layers after(layers at, int rows, int columns)
{
    const layers next = {at.weights + rows * columns, at.bias_q10 + rows};
    return next;
}

/* One tile for every frame of the block. Returns the next. */
EH_VECTOR static layers tile(layers at, int columns, row_q10 *x, int16_t *out_q10, int stride)
{
    for (int t = 0; t < FRAMES; t += 4) {
        multiply(at, 1, columns, x[t], 4, out_q10 + t * stride, stride);
    }
    return after(at, TILE, columns);
}

EH_VECTOR_INLINE __m256i rectified(const int16_t *x)
{
    return _mm256_max_epi16(load(x), _mm256_setzero_si256());
}

/* The first layer and the convolutions, into the first channels of `joint`. */
EH_VECTOR_INLINE layers convolve(eh_network *network, layers at, const int16_t *features_q10,
                                 row_q10 *joint)
{
    int16_t recent[(2 + FRAMES) * EH_BANDS + 1], change[FRAMES][EH_CHANNELS];
    row_q10 taps[FRAMES];
    memcpy(recent, network->input_q10 + EH_BANDS, 2 * EH_BANDS * sizeof *recent);
    memcpy(recent + 2 * EH_BANDS, features_q10, FRAMES * EH_BANDS * sizeof *recent);
    recent[(2 + FRAMES) * EH_BANDS] = 0;
    for (int t = 0; t < FRAMES; t++) {
        store(taps[t], _mm256_insert_epi16(load(recent + t * EH_BANDS), 0, 3 * EH_BANDS));
    }
    store(network->input_q10, load(taps[FRAMES - 1]));
    at = tile(at, EH_CHANNELS, taps, change[0], EH_CHANNELS);
    for (int t = 0; t < FRAMES; t++) {
        store(joint[t], rectified(change[t]));
    }

    for (uint32_t dilation = 1; dilation <= 8; dilation *= 2) {
        for (uint32_t t = 0; t < FRAMES; t++) {
            int16_t *kept =
                network->taps_q10[dilation - 1 + ((network->phase + t) & (dilation - 1))];
            const __m256i next[] = {load(kept + EH_CHANNELS), load(kept + 2 * EH_CHANNELS),
                                    load(joint[t])};
            for (int tap = 0; tap < 3; tap++) {
                store(kept + tap * EH_CHANNELS, next[tap]);
                store(taps[t] + tap * EH_CHANNELS, next[tap]);
            }
        }
        at = tile(at, 3 * EH_CHANNELS, taps, change[0], EH_CHANNELS);
        for (int t = 0; t < FRAMES; t++) {
            store(joint[t], _mm256_adds_epi16(load(joint[t]), rectified(change[t])));
        }
    }
    network->phase += FRAMES;
    return at;
}

/* The memory, into the rest of `joint`. Only its drive from the input can be found in advance. */
EH_VECTOR_INLINE layers remember(eh_network *network, layers gates, row_q10 *joint)
{
    int16_t drives[FRAMES][4 * EH_MEMORY];
    layers at = after(gates, 2 * EH_MEMORY, WIDEST);
    for (int row = 2 * EH_MEMORY; row < 3 * EH_MEMORY; row += TILE) {
        at = tile(at, EH_CHANNELS, joint, drives[0] + row, 4 * EH_MEMORY);
    }
    int16_t *last_q10 = network->joint_q10 + EH_CHANNELS;
    for (int t = 0; t < FRAMES; t++) {
        int16_t *memory_q10 = joint[t] + EH_CHANNELS;
        store(memory_q10, load(last_q10));
        store(memory_q10 + TILE, load(last_q10 + TILE));
        multiply(gates, 2 * EH_MEMORY / TILE, WIDEST, joint[t], 1, drives[t], 0);
        multiply(at, EH_MEMORY / TILE, EH_MEMORY, memory_q10, 1, drives[t] + 3 * EH_MEMORY, 0);
        eh_update_tuned(drives[t], network->memory_q15, memory_q10);
        last_q10 = memory_q10;
    }
    memcpy(network->joint_q10, joint[FRAMES - 1], sizeof network->joint_q10);
    return after(at, EH_MEMORY, EH_MEMORY);
}

EH_VECTOR void eh_network_run_block(eh_network *network, const eh_prepared *prepared,
                                    const int16_t *features_q10, int16_t *scores_q10)
{
    layers at = {prepared->weights, prepared->bias_q10};
    row_q10 joint[FRAMES] __attribute__((aligned(32))), head[FRAMES] __attribute__((aligned(32)));
    at = remember(network, convolve(network, at, features_q10, joint), joint);
    at = tile(at, WIDEST, joint, head[0], WIDEST);
    for (int t = 0; t < FRAMES; t++) {
        store(head[t], rectified(head[t]));
    }
    tile(at, EH_CHANNELS, head, joint[0], WIDEST);
    for (int t = 0; t < FRAMES; t++) {
        memcpy(scores_q10 + t * EH_OUTPUTS, joint[t], EH_OUTPUTS * sizeof *scores_q10);
    }
}
#endif
