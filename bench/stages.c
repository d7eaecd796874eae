/* One stage of the kernel at a time, on the inputs that it had in a whole run. */
#include "../csrc/kernel/blocks.h"

#pragma GCC visibility push(default)

#define MOST_FRAMES 3000
#define BLOCKS 100

static eh_kernel kernel;
static eh_energy energy;
static int16_t history[EH_ENERGY_HISTORY(4000, BLOCKS)];
static int32_t sums[EH_ENERGY_SUMS(4000, BLOCKS)];
static uint64_t squares[BLOCKS];

static const int16_t *sound;
static int count;
static int16_t features_q10[MOST_FRAMES][EH_BANDS];
static struct {
    eh_frame frame;
    int32_t at_4k[EH_FRAME_SAMPLES], at_1k[EH_ENVELOPE_SAMPLES];
} seen[MOST_FRAMES];

static void keep(void *user, const eh_frame *frame)
{
    (void)user;
    seen[count].frame = *frame;
    memcpy(seen[count].at_4k, kernel.stages.input.at_4k + EH_HISTORY, sizeof seen->at_4k);
    memcpy(seen[count].at_1k, kernel.stages.bands.at_1k + EH_HISTORY, sizeof seen->at_1k);
    memcpy(features_q10[count], frame->features_q10, sizeof *features_q10);
    count++;
}

/* `samples` must outlive the calls below. Returns the number of frames kept. */
int prepare(const int16_t *samples, int frames, int portable)
{
    const eh_energy_config buffers = {history, sums, squares, 4000, BLOCKS, 30};
    eh_config config = eh_default_config();
    config.portable = (uint8_t)portable;
    eh_energy_init(&energy, &buffers);
    eh_init(&kernel, &config, NULL);
    sound = samples;
    count = 0;
    for (int i = 0; i < eh_min(frames, MOST_FRAMES); i++) { /* singly, so the state holds each */
        eh_process(&kernel, samples + i * EH_FRAME_SAMPLES, EH_FRAME_SAMPLES, keep, NULL);
    }
    return count;
}

void run_bands(void)
{
    eh_stages *stages = &kernel.stages;
    for (int i = 0; i < count; i++) {
        stages->input.taken = 0;
        eh_input_take(&stages->input, &kernel.config, sound + i * EH_FRAME_SAMPLES,
                      EH_FRAME_SAMPLES);
        eh_bands_run(&stages->bands, stages->input.at_4k, kernel.frame.features_q10);
    }
}

void run_envelope(void)
{
    for (int i = 0; i < count; i++) {
        kernel.frame.envelope_count = 0;
        eh_envelope_run(&kernel.stages.envelope, &kernel.config, seen[i].at_1k, &kernel.frame);
    }
}

void run_network(void)
{
    for (int i = 0; i < count; i++) {
        eh_network_run(&kernel.stages.network, kernel.config.weights, kernel.tuned,
                       seen[i].frame.features_q10, kernel.frame.scores_q10);
    }
}

#ifdef EH_TARGET_AVX2
void run_network_in_blocks(void)
{
    eh_prepared prepared;
    int16_t scores_q10[EH_BLOCK_FRAMES * EH_OUTPUTS];
    eh_network_prepare(kernel.config.weights, &prepared);
    for (int i = 0; i < count; i += EH_BLOCK_FRAMES) {
        eh_network_run_block(&kernel.stages.network, &prepared, features_q10[i], scores_q10);
    }
}
#endif

void run_decoder(void)
{
    for (int i = 0; i < count; i++) {
        eh_decoder_run(&kernel.stages.decoder, seen[i].frame.scores_q10);
    }
}

void run_energy(void)
{
    eh_energy_init(&energy, &energy.config);
    for (int i = 0; i < count; i++) {
        kernel.frame = seen[i].frame;
        eh_energy_run(&energy, seen[i].at_4k, &kernel.frame);
    }
}

static void run_in_pieces(int frames)
{
    static eh_kernel whole;
    eh_energy_init(&energy, &energy.config);
    eh_init(&whole, &kernel.config, &energy);
    for (int i = 0; i < count; i += frames) {
        eh_process(&whole, sound + i * EH_FRAME_SAMPLES, (size_t)frames * EH_FRAME_SAMPLES, NULL,
                   NULL);
    }
}

void run_whole(void)
{
    run_in_pieces(1);
}

void run_whole_in_blocks(void)
{
    run_in_pieces(count);
}
