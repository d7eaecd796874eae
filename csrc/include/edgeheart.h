/* edgeheart: a streaming fixed-point kernel for heart sound. Not a medical device.
 *
 * Samples go in, in blocks of any size. For every 20 ms of them a listener gets one eh_frame, with
 * each stage's result and any events. The output never depends on how the input was cut.
 *
 * C99, integers only. There is no heap and no global state: the caller owns every structure, and
 * kernels run side by side. A name that ends in _qN has N fractional bits.
 *
 *     static eh_kernel kernel;
 *     const eh_config config = eh_default_config();
 *     eh_init(&kernel, &config, NULL);
 *     eh_process(&kernel, samples, count, on_frame, NULL);
 */
#ifndef EDGEHEART_H
#define EDGEHEART_H

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

#if INT_MAX < 2147483647
#error "edgeheart needs a 32-bit processor, such as an ESP32 or a Cortex-M: here int has 16 bits."
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Rises whenever the same samples, settings and weights can give other output. */
#define EH_KERNEL_REVISION 2

#define EH_FRAME_MS 20
#define EH_BANDS 5
#define EH_OUTPUTS 7
#define EH_MAX_WINDOWS 20
#define EH_MAX_EVENTS 4
#define EH_WEIGHT_COUNT 8832
#define EH_BIAS_COUNT 232

typedef enum {
    EH_OK = 0,
    EH_BAD_RATE,     /* not one of the listed sample rates */
    EH_BAD_CONFIG,   /* a setting is out of range, or a pointer is null */
    EH_BAD_FILTER,   /* a biquad is unstable, or its gain is not in (0, 1] */
    EH_TOO_FEW_BEATS /* there is no energy figure before two beats are in the sums */
} eh_status;

/* ---- Settings ---- */

/* gain * (1 -+ 2/z + 1/z^2) / (1 + a1/z + a2/z^2): minus for a high-pass. The envelope's run at
 * 1 kHz, and the energy's at its own rate. */
typedef struct {
    int32_t gain_q28, a1_q28, a2_q28;
} eh_biquad;

/* A trained network; `make tables` writes the default one. Weights are Q6, and stored two rows at
 * a time: for each column, 128 + the even row's weight + 256 * the odd row's. */
typedef struct {
    uint32_t hash;
    int16_t bias_q10[EH_BIAS_COUNT];
    int16_t pairs[EH_WEIGHT_COUNT / 2];
} eh_weights;

extern const eh_weights eh_default_weights;

typedef enum {
    EH_WINDOWS_FIXED = 0,     /* 20 ms, every 10 ms */
    EH_WINDOWS_HALF_CYCLE = 1 /* from one zero crossing to the next (Ali et al.) */
} eh_windows;

/* Start from eh_default_config(), so that fields added later get their defaults. */
typedef struct {
    const eh_weights *weights;   /* must outlive the kernel */
    eh_biquad highpass, lowpass; /* the envelope's band; 25 to 400 Hz by default */
    uint16_t rate_hz;            /* 4000, 8000 or 16000 */
    int16_t offset;              /* a sample becomes (sample - offset) * gain, saturated */
    uint16_t gain_q8;            /* 1 to 32767 */
    uint16_t clip_level;         /* a raw sample of this magnitude or more is clipped */
    uint8_t windows;             /* an eh_windows */
    uint8_t portable;            /* 1 forbids tuned code; the output is the same */
    int16_t murmur_offset_q10;   /* added to the log odds of a murmur; 0 by default */
    uint8_t idle; /* 1 lets the network rest while there is nothing to hear; 0 by default */
} eh_config;

/* ---- Results ---- */

typedef enum { EH_NONE = 0, EH_S1, EH_SYSTOLE, EH_S2, EH_DIASTOLE } eh_state;

typedef enum {
    EH_EVENT_S1 = 1,   /* value: confidence, Q15 */
    EH_EVENT_S2,       /* value: confidence, Q15 */
    EH_EVENT_NO_HEART, /* these three are spans; a long one comes in pieces of a second */
    EH_EVENT_NOISE,
    EH_EVENT_CLIPPING,
    EH_EVENT_BEAT /* added to the energy sums; value: its shift from start_ms, in their samples */
} eh_event_kind;

/* An event is final. Times count from eh_init and wrap after 49 days: subtract to compare them. */
typedef struct {
    uint32_t start_ms, end_ms;
    uint32_t centre_ms; /* of a sound, the point that halves its envelope; else the middle */
    int16_t value;
    uint8_t kind; /* an eh_event_kind */
} eh_event;

typedef enum {
    EH_FLAG_HEART = 1,    /* a heart is being followed */
    EH_FLAG_NOISE = 2,    /* something else is too loud */
    EH_FLAG_CLIPPING = 4, /* the input clipped in the last 200 ms */
    EH_FLAG_TAIL = 8,     /* no input: eh_finish or eh_skip is drawing out the last decisions */
    EH_FLAG_IDLE = 16     /* at rest: there is no envelope, and the scores say "no heart" */
} eh_flag;

typedef struct {
    uint32_t time_ms; /* the start of this frame */
    eh_event events[EH_MAX_EVENTS];
    uint16_t rate_bpm_q4; /* over the last eight cycles; 0 when unknown */
    int16_t murmur_q15;   /* probability of a murmur so far; -1 when unknown */
    uint16_t clipped;     /* input samples of this frame */
    /* Each band's level in octaves above its running mean, from 31-62 Hz to 500-1000 Hz. */
    int16_t features_q10[EH_BANDS];
    /* Log odds of each eh_state, then scores of noise and murmur, 380 ms before this frame. */
    int16_t scores_q10[EH_OUTPUTS];
    /* Mean Shannon energy of the windows that end in this frame, and how far into it they end. */
    uint16_t envelope_q16[EH_MAX_WINDOWS];
    uint8_t envelope_end_ms[EH_MAX_WINDOWS];
    uint8_t envelope_count;
    uint8_t event_count;
    uint8_t state; /* the eh_state 520 ms before this frame */
    uint8_t flags; /* eh_flag bits */
} eh_frame;

/* `frame` is valid until the listener returns. It must not call back into the same kernel. */
typedef void (*eh_listener)(void *user, const eh_frame *frame);

/* ---- Beat energy (Millette and Baddour 2011) ---- */

/* Lengths of the caller's buffers. A block is 20 ms of the beat. */
#define EH_ENERGY_SUMS(rate_hz, blocks) ((rate_hz) / 50 * (blocks))
#define EH_ENERGY_HISTORY(rate_hz, blocks) ((rate_hz) / 50 * ((blocks) + 50))

typedef struct {
    int16_t *history;      /* EH_ENERGY_HISTORY values */
    int32_t *sums;         /* EH_ENERGY_SUMS values: the sum of the beats */
    uint64_t *squares;     /* one a block: the sum of the beats' squared samples */
    uint16_t rate_hz;      /* 500, 1000, 2000 or 4000 */
    uint16_t blocks;       /* 9 to 150; of a longer beat only the start is kept */
    uint16_t max_shift_ms; /* 0 to 46; a beat that aligns further off is dropped. 30 is usual */
} eh_energy_config;

typedef struct {
    int32_t x1, x2, y1, y2;
} eh_biquad_state;

typedef struct {
    int32_t matches[2 * 48 + 1], low, loudest;
    uint16_t blocks;
} eh_energy_search;

typedef struct {
    eh_energy_config config;
    uint32_t added;   /* beats so far */
    uint32_t dropped; /* disturbed, premature, far-shifted or outsized beats */
    uint16_t weight;  /* beats in the sums: at 4096, it and the sums are halved */
    uint16_t blocks;  /* in use: the length of the shortest beat */
    /* Private from here. */
    int32_t offset_q12;
    uint32_t end_ms;
    eh_event s1;
    uint16_t frames, clean_frames;
    uint8_t waiting, misfits;
    uint8_t missed, restarts, scale;
    int32_t loudest_before;
    eh_energy_search search;
    eh_biquad band[2]; /* high-pass, low-pass */
    eh_biquad_state band_state[2];
} eh_energy;

/* The energy of the mean beat, and the mean energy of the beats, in squared half-scale samples. */
typedef struct {
    uint64_t deterministic, total;
    uint16_t nondeterministic_percent_q8;
} eh_energy_figure;

/* ---- State: private, and here only so that the caller can own it ---- */

typedef struct {
    int32_t at_16k[10 + 40], at_8k[10 + 40], at_4k[10 + 80];
    int16_t origin;
    uint16_t taken; /* input samples of this frame */
    uint16_t clipped;
    uint8_t started;
} eh_input;

typedef struct {
    int32_t rate_q16, slope_q4, along_q4;
    uint32_t falling;
} eh_drift;

typedef struct {
    int32_t at_2k[10 + 40], at_1k[10 + 20], at_500[10 + 10], at_250[10 + 5], lowest[20 + 5];
    int32_t hum_q4[5 * (5 + 5 + 5 + 10)];
    int32_t floor_q4[4][3]; /* of this 100 ms, the last, and the one before */
    eh_drift drift[2];
    int32_t mean_q18[EH_BANDS];
    uint8_t phase, frames;
} eh_bands;

typedef struct {
    eh_biquad_state highpass, lowpass;
    int32_t peak_q12, previous_q12, hop_q16, sum_q16;
    uint16_t hops_q14[128];
    uint16_t crossing_q8;
    uint8_t next_hop, length;
} eh_envelope;

typedef struct {
    uint32_t phase;
    int16_t input_q10[16], taps_q10[1 + 2 + 4 + 8][3 * 16], joint_q10[16 + 32];
    int16_t memory_q15[32], scratch_q10[4 * 32];
} eh_network;

typedef struct {
    int32_t total_q10[25];
    uint32_t path[25];
} eh_decoder;

typedef struct {
    uint32_t start_ms;
    uint8_t open;
} eh_span;

typedef struct {
    eh_span no_heart, noise, clipping;
    uint32_t s1_ms;
    int32_t confidence_q15, murmur_q10;
    int16_t recent_q15[8][2];
    uint16_t cycles_ms[8];
    uint16_t murmur_frames, rate_bpm_q4;
    uint8_t recent_noise, next_recent, cycle_count, next_cycle, linked, heart;
    uint8_t state, state_frames, quiet_frames, clip_hold, begun;
} eh_events;

typedef struct {
    uint8_t calm_frames, resting;
} eh_idle;

typedef struct {
    eh_input input;
    eh_bands bands;
    eh_envelope envelope;
    eh_network network;
    eh_decoder decoder;
    eh_events events;
    eh_idle idle;
    uint8_t age; /* frames, up to the delay */
} eh_stages;

typedef struct {
    eh_config config;
    eh_energy *energy;
    eh_stages stages;
    eh_frame frame;
    uint8_t spare_samples; /* skipped, and less than a millisecond */
    uint8_t tuned;
} eh_kernel;

/* ---- Calls ---- */

eh_config eh_default_config(void);

/* The high-pass and the low-pass that energy sums at `rate_hz` start with. Both are open (all
 * zero), unless `edgeheart export` has built in a profile with an energy band. */
void eh_default_energy_band(uint16_t rate_hz, eh_biquad band[2]);

/* Copy `config` and start at time 0. `energy` is null, or has been through eh_energy_init. */
eh_status eh_init(eh_kernel *kernel, const eh_config *config, eh_energy *energy);

/* Take `count` samples, and call `listener` (if not null) for each frame that they complete. */
void eh_process(eh_kernel *kernel, const int16_t *samples, size_t count, eh_listener listener,
                void *user);

/* End the stream: report the sounds still undecided, at the cost of 27 frames' work. */
void eh_finish(eh_kernel *kernel, eh_listener listener, void *user);

/* Account for `count` lost samples: finish, move the clock on and start listening afresh. No
 * event spans the gap. The energy sums are kept. */
void eh_skip(eh_kernel *kernel, uint32_t count, eh_listener listener, void *user);

/* sizeof(eh_kernel), for bindings. */
size_t eh_state_size(void);

/* The longest time from the end of a sound to its event. */
uint32_t eh_delay_ms(void);

/* "avx2", "neon", "arm-dsp", "thumb" or "portable". */
const char *eh_code_path(const eh_kernel *kernel);

/* Copy `config` and clear the sums. Call it again to measure afresh, as on a new chest site. */
eh_status eh_energy_init(eh_energy *energy, const eh_energy_config *config);

/* After eh_energy_init, which sets the default band: clear the sums, and from now on keep them for
 * the band between two filters. A null filter, or one with a gain of 0, leaves its side open. */
eh_status eh_energy_set_band(eh_energy *energy, const eh_biquad *highpass,
                             const eh_biquad *lowpass);

/* The figure for up to `count` blocks from `first`. For the whole beat pass 0 and
 * energy->blocks; for a profile across it, one block at a time. */
eh_status eh_energy_read(const eh_energy *energy, uint16_t first, uint16_t count,
                         eh_energy_figure *figure);

#ifdef __cplusplus
}
#endif

#endif
