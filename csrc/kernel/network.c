/* Network: dilated convolutions see the last 0.6 s, and a gated memory keeps the rhythm. */
#include "dense.h"
#include "stages.h"

/* Layers are stored in the order that they run. */
typedef struct {
    eh_dense *dense;
    const int16_t *pairs;
    const int16_t *bias_q10;
} layers;

EH_INLINE void next_layer(layers *at, int rows, int columns, const int16_t *x_q10, int16_t *out_q10)
{
    at->dense(at->pairs, at->bias_q10, rows, columns, x_q10, out_q10);
    at->pairs += rows / 2 * columns;
    at->bias_q10 += rows;
}

EH_INLINE void copy_channels(int16_t *to, const int16_t *from)
{
    EH_COPY_WORDS(to, from, EH_CHANNELS * sizeof *to);
}

/* A layer of dilation d has d sets of taps and uses them in turn, so each set is contiguous. */
static void convolve(eh_network *network, layers *at, int16_t *x_q10)
{
#ifdef EH_TARGET_NEON
    EH_PRAGMA(GCC unroll 4)
#endif
    for (uint32_t dilation = 1; dilation <= 8; dilation *= 2) {
        int16_t *taps = network->taps_q10[dilation - 1 + (network->phase & (dilation - 1))];
        int16_t *change = network->scratch_q10;
        copy_channels(taps, taps + EH_CHANNELS);
        copy_channels(taps + EH_CHANNELS, taps + 2 * EH_CHANNELS);
        copy_channels(taps + 2 * EH_CHANNELS, x_q10);
        next_layer(at, EH_CHANNELS, 3 * EH_CHANNELS, taps, change);
        eh_add_rectified(x_q10, change);
    }
    network->phase++;
}

/* `drives_q10` holds four rows: the reset gate's, the keep gate's, the input's and the memory's. */
static void update(const int16_t *drives_q10, int16_t *memory_q15, int16_t *memory_q10)
{
    const int32_t half = eh_factor(1 << 14), one = eh_factor(INT16_MAX);
    for (int i = 0; i < EH_MEMORY; i++) {
        const int16_t *drive = drives_q10 + i;
        const int32_t recalled = (eh_sigmoid_q15(drive[0]) * drive[3 * EH_MEMORY] + half) >> 15;
        const int32_t sum_q10 = drive[2 * EH_MEMORY] + recalled;
        const int32_t candidate = 2 * eh_sigmoid_q15(2 * sum_q10) - one; /* tanh */
        const int32_t keep = eh_sigmoid_q15(drive[EH_MEMORY]);
        const int32_t memory = candidate + ((keep * (memory_q15[i] - candidate) + half) >> 15);
        memory_q15[i] = (int16_t)memory;
        memory_q10[i] = (int16_t)eh_round(memory, 5);
    }
}

/* A gated recurrent unit (Cho et al. 2014). Its memory is Q15, so that slow units still move. */
static void remember(eh_network *network, layers *at)
{
    int16_t *drives = network->scratch_q10, *memory_q10 = network->joint_q10 + EH_CHANNELS;
    next_layer(at, 2 * EH_MEMORY, EH_CHANNELS + EH_MEMORY, network->joint_q10, drives);
    next_layer(at, EH_MEMORY, EH_CHANNELS, network->joint_q10, drives + 2 * EH_MEMORY);
    next_layer(at, EH_MEMORY, EH_MEMORY, memory_q10, drives + 3 * EH_MEMORY);
#ifdef EH_VECTOR
    if (at->dense == eh_dense_tuned) {
        eh_update_tuned(drives, network->memory_q15, memory_q10);
        return;
    }
#endif
    update(drives, network->memory_q15, memory_q10);
}

void eh_network_run(eh_network *network, const eh_weights *weights, bool tuned,
                    const int16_t *features_q10, int16_t *scores_q10)
{
    layers at = {eh_dense_portable, weights->pairs, weights->bias_q10};
    int16_t *head = network->scratch_q10, *outputs = head + EH_CHANNELS;
    if (tuned) {
        at.dense = eh_dense_tuned;
    }
    for (int i = 0; i < EH_BANDS; i++) {
        int16_t *taps = network->input_q10 + i;
        taps[0] = taps[EH_BANDS];
        taps[EH_BANDS] = taps[2 * EH_BANDS];
        taps[2 * EH_BANDS] = features_q10[i];
    }
    next_layer(&at, EH_CHANNELS, EH_CHANNELS, network->input_q10, network->joint_q10);
    eh_rectify(network->joint_q10);
    convolve(network, &at, network->joint_q10);
    remember(network, &at);
    next_layer(&at, EH_CHANNELS, EH_CHANNELS + EH_MEMORY, network->joint_q10, head);
    eh_rectify(head);
    next_layer(&at, EH_OUTPUTS + 1, EH_CHANNELS, head, outputs);
    memcpy(scores_q10, outputs, EH_OUTPUTS * sizeof outputs[0]);
}
