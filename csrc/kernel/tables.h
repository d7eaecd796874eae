/* Written by `make tables`. Do not edit. */
/* clang-format off */
#ifndef EH_TABLES_H
#define EH_TABLES_H

#include "edgeheart.h"

#if EH_KERNEL_REVISION != 2 || \
    EH_FRAME_MS != 20 || \
    EH_BANDS != 5 || \
    EH_OUTPUTS != 7 || \
    EH_WEIGHT_COUNT != 8832 || \
    EH_BIAS_COUNT != 232
#error "edgeheart.h disagrees with the tables"
#endif

#define EH_RATE_HZ 4000
#define EH_FRAME_SAMPLES 80
#define EH_GAIN_ONE_Q8 256
#define EH_HUM_BANDS 4
#define EH_HUM_FRAMES 5
#define EH_LEVEL_FLOOR_Q4 4
#define EH_MEAN_SHIFT 6
#define EH_FEATURE_LIMIT_Q10 8192
#define EH_ENVELOPE_RATE_HZ 1000
#define EH_ENVELOPE_SAMPLES 20
#define EH_ENVELOPE_HOP 10
#define EH_ENVELOPE_DELAY_MS 6
#define EH_LONGEST_HALF_CYCLE 100
#define EH_PEAK_DECAY_SHIFT 7
#define EH_PEAK_FLOOR_Q12 32768
#define EH_CHANNELS 16
#define EH_MEMORY 32
#define EH_STATES 5
#define EH_NOISE_OUTPUT 5
#define EH_MURMUR_OUTPUT 6
#define EH_WEIGHT_SHIFT 6
#define EH_LOOKAHEAD_FRAMES 19
#define EH_LAG_FRAMES 7
#define EH_DELAY_FRAMES 26
#define EH_SHORTEST_SOUND_FRAMES 3
#define EH_LONGEST_SOUND_FRAMES 10
#define EH_WORST_SCORE_Q10 8192
#define EH_BREAK_COST_Q10 2048
#define EH_NO_HEART_FRAMES 25
#define EH_RATE_CYCLES 8
#define EH_LONGEST_CYCLE_MS 2600
#define EH_CLIP_HOLD_FRAMES 10
#define EH_NOISE_ONSET_Q10 (-2400)
#define EH_NOISE_RELEASE_Q10 (-2900)
#define EH_LONGEST_SPAN_MS 1000
#define EH_MURMUR_FRAMES 150
#define EH_MURMUR_HALVING_FRAMES 2048
#define EH_MURMUR_GAIN 2
#define EH_BEAT_LEAD_MS 100
#define EH_ALIGN_WINDOW_MS 96
#define EH_ALIGN_SEARCH_MS 48
#define EH_ALIGN_RATE_HZ 500
#define EH_SHORTEST_BEAT_BLOCKS 9
#define EH_BEAT_PATIENCE_MS 800
#define EH_HALVING_BEATS 4096
#define EH_SPARE_FRAMES 50
#define EH_MISFITS_TO_RESTART 3
#define EH_DEFAULT_CLIP_LEVEL 32700
#define EH_DEFAULT_HIGHPASS {240211778, -477447832, 214963824}
#define EH_DEFAULT_LOWPASS {171515633, 306816492, 110810585}

extern const int16_t eh_shannon_table_q16[257];
extern const int16_t eh_log2_table_q10[33];
extern const int16_t eh_sigmoid_table_q15[257];

#endif
