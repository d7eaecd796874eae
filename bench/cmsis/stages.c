/* One frame of a stage, by the kernel and by CMSIS-DSP, from `given` into `made`. */
#include "../../csrc/kernel/dense.h"
#include "../../csrc/kernel/envelope.c" /* for its filters alone, which are static */
#include "dsp/basic_math_functions.h"
#include "dsp/filtering_functions.h"
#include "dsp/matrix_functions.h"

#define TAPS 11
#define HALVINGS 4

int32_t given[EH_FRAME_SAMPLES], made[EH_FRAME_SAMPLES];
int32_t taps_q31[TAPS], terms_q30[2 * 5];
int16_t matrix[64 * 48] __ALIGNED(4), bias[64] __ALIGNED(4);

static eh_config config;
static arm_fir_decimate_instance_q31 decimators[HALVINGS];
static arm_biquad_casd_df1_inst_q31 cascade;

void start(void)
{
    static q31_t histories[HALVINGS][TAPS + EH_FRAME_SAMPLES], states[2 * 4];
    config = eh_default_config();
    for (int i = 0; i < HALVINGS; i++) {
        arm_fir_decimate_init_q31(decimators + i, TAPS, 2, taps_q31, histories[i],
                                  EH_FRAME_SAMPLES >> i);
    }
    arm_biquad_cascade_df1_init_q31(&cascade, 2, terms_q30, states, 1);
}

void our_decimators(void)
{
    static int32_t at_4k[EH_HISTORY + EH_FRAME_SAMPLES];
    static eh_bands bands;
    EH_COPY_WORDS(at_4k + EH_HISTORY, given, sizeof given);
    eh_bands_halve(at_4k, 40, bands.at_2k + EH_HISTORY);
    eh_bands_halve(bands.at_2k, 20, bands.at_1k + EH_HISTORY);
    eh_bands_halve(bands.at_1k, 10, bands.at_500 + EH_HISTORY);
    eh_bands_halve(bands.at_500, 5, made);
}

void their_decimators(int fast)
{
    for (int i = 0; i < HALVINGS; i++) {
        (fast ? arm_fir_decimate_fast_q31 : arm_fir_decimate_q31)(decimators + i, i ? made : given,
                                                                  made, EH_FRAME_SAMPLES >> i);
    }
}

void our_biquads(void)
{
    static eh_envelope envelope;
    band_pass(&envelope, &config, given, made);
}

void their_biquads(int fast)
{
    (fast ? arm_biquad_cascade_df1_fast_q31 : arm_biquad_cascade_df1_q31)(&cascade, given, made,
                                                                          EH_ENVELOPE_SAMPLES);
}

void our_layer(int rows, int columns)
{
    eh_dense_tuned(matrix, bias, rows, columns, (int16_t *)given, (int16_t *)made);
}

void their_layer(int rows, int columns)
{
    const arm_matrix_instance_q15 weights = {(uint16_t)rows, (uint16_t)columns, matrix};
    arm_mat_vec_mult_q15(&weights, (q15_t *)given, (q15_t *)made);
    arm_add_q15((q15_t *)made, bias, (q15_t *)made, (uint32_t)rows);
}
