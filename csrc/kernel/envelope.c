/* Envelope: Shannon energy of one band after a running gain control, at 1 kHz. */
#include "stages.h"

#define HOP_MASK 127

/* Direct form I with 32-bit state and rounding: it settles within a fraction of an input step.
 * The output saturates at 30 bits, so that four of its samples add up within 32. */
EH_INLINE int32_t biquad(eh_biquad_state *s, const eh_biquad *negated, int32_t middle,
                         int32_t x_q12)
{
    const int64_t sum = (1 << 27) + eh_product(negated->gain_q28, x_q12 + middle * s->x1 + s->x2) +
                        eh_product(negated->a2_q28, s->y2) + eh_product(negated->a1_q28, s->y1);
    s->x2 = s->x1;
    s->x1 = x_q12;
    s->y2 = s->y1;
    return s->y1 = eh_narrow_q28(sum);
}

/* With the signs of its feedback turned, a filter only adds. */
EH_INLINE eh_biquad negate(const eh_biquad *filter)
{
    const eh_biquad negated = {filter->gain_q28, -filter->a1_q28, -filter->a2_q28};
    return negated;
}

#ifdef EH_TARGET_SMALL /* its registers hold one filter at a time */
static void biquad_pass(eh_biquad_state *state, const eh_biquad *filter, int32_t middle,
                        int32_t *x_q12)
{
    const eh_biquad negated = negate(filter);
    eh_biquad_state s = *state;
    EH_UNROLL_WIDE(20)
    for (int i = 0; i < EH_ENVELOPE_SAMPLES; i++) {
        x_q12[i] = biquad(&s, &negated, middle, x_q12[i]);
        EH_IN_ORDER();
    }
    *state = s;
}

static void band_pass(eh_envelope *envelope, const eh_config *config, const int32_t *x_q4,
                      int32_t *y_q12)
{
    EH_UNROLL(10)
    for (int i = 0; i < EH_ENVELOPE_SAMPLES; i++) {
        y_q12[i] = x_q4[i] * 256;
    }
    biquad_pass(&envelope->highpass, &config->highpass, -2, y_q12);
    biquad_pass(&envelope->lowpass, &config->lowpass, 2, y_q12);
}
#else /* each filter runs while the other waits for its own feedback */
static void band_pass(eh_envelope *envelope, const eh_config *config, const int32_t *x_q4,
                      int32_t *y_q12)
{
    const eh_biquad highpass = negate(&config->highpass), lowpass = negate(&config->lowpass);
    eh_biquad_state first = envelope->highpass, second = envelope->lowpass;
    for (int i = 0; i < EH_ENVELOPE_SAMPLES; i++) {
        y_q12[i] = biquad(&second, &lowpass, 2, biquad(&first, &highpass, -2, x_q4[i] * 256));
    }
    envelope->highpass = first;
    envelope->lowpass = second;
}
#endif

static void add_window(eh_frame *frame, int32_t value_q16, int end_ms)
{
    frame->envelope_q16[frame->envelope_count] = (uint16_t)value_q16;
    frame->envelope_end_ms[frame->envelope_count++] = (uint8_t)end_ms;
}

/* How far from one sample to the next, of the other sign, the signal crosses zero. */
static int32_t crossing_q8(int32_t before, int32_t after)
{
    const int32_t span = eh_abs(before) + eh_abs(after);
    const int shift = eh_max(eh_bit_length((uint32_t)span) - 22, 0);
    return (eh_abs(before) >> shift) * 256 / (span >> shift);
}

/* Windows run between interpolated crossings, so a sample near zero cannot change their length. */
static void half_cycle(eh_envelope *envelope, int32_t y_q12, int32_t energy_q16, int at_ms,
                       eh_frame *frame)
{
    const bool crossed = (y_q12 < 0) != (envelope->previous_q12 < 0);
    if (envelope->length > 0 && (crossed || envelope->length == EH_LONGEST_HALF_CYCLE)) {
        const int32_t crossing = crossed ? crossing_q8(envelope->previous_q12, y_q12) : 128;
        const int32_t length_q8 =
            eh_max(envelope->length * 256 + crossing - envelope->crossing_q8, 256);
        add_window(frame, (envelope->sum_q16 * 256 + length_q8 / 2) / length_q8, at_ms);
        envelope->crossing_q8 = (uint16_t)crossing;
        envelope->sum_q16 = 0;
        envelope->length = 0;
    }
    envelope->sum_q16 += energy_q16;
    envelope->length++;
    envelope->previous_q12 = y_q12;
}

static void keep_hop(eh_envelope *envelope, int32_t hop_q16)
{
    envelope->hops_q14[envelope->next_hop] = (uint16_t)(hop_q16 >> 2);
    envelope->next_hop = (envelope->next_hop + 1) & HOP_MASK;
}

EH_INLINE int32_t shannon_q16(int32_t size_q12, int shift, int32_t gain)
{
    return eh_look_up(eh_shannon_table_q16, (size_q12 >> shift) * gain >> 15, 8);
}

void eh_envelope_run(eh_envelope *envelope, const eh_config *config, const int32_t *x_q4,
                     eh_frame *frame)
{
    if (!x_q4) {
        keep_hop(envelope, 0);
        keep_hop(envelope, 0);
        return;
    }
    int32_t y_q12[EH_ENVELOPE_SAMPLES], size_q12[EH_ENVELOPE_SAMPLES];
    band_pass(envelope, config, x_q4, y_q12);

    int32_t peak = envelope->peak_q12 - (envelope->peak_q12 >> EH_PEAK_DECAY_SHIFT);
    EH_UNROLL(5)
    for (int i = 0; i < EH_ENVELOPE_SAMPLES; i++) {
        size_q12[i] = eh_abs(y_q12[i]);
        peak = eh_max(peak, size_q12[i]);
    }
    envelope->peak_q12 = peak = eh_max(peak, EH_PEAK_FLOOR_Q12);
    const int shift = eh_bit_length((uint32_t)peak) - 16;
    const int32_t gain = INT32_MAX / (peak >> shift);

    for (int start = 0; start < EH_ENVELOPE_SAMPLES; start += EH_ENVELOPE_HOP) {
        int32_t hop_q16 = 0;
        if (config->windows == EH_WINDOWS_FIXED) {
            EH_UNROLL_WIDE(10)
            for (int i = 0; i < EH_ENVELOPE_HOP; i++) {
                hop_q16 += shannon_q16(size_q12[start + i], shift, gain);
            }
            add_window(frame, (envelope->hop_q16 + hop_q16 + 10) / 20, start + EH_ENVELOPE_HOP);
        } else {
            for (int i = start; i < start + EH_ENVELOPE_HOP; i++) {
                const int32_t energy_q16 = shannon_q16(size_q12[i], shift, gain);
                half_cycle(envelope, y_q12[i], energy_q16, i, frame);
                hop_q16 += energy_q16;
            }
        }
        envelope->hop_q16 = hop_q16;
        keep_hop(envelope, hop_q16);
    }
}

/* The centre of gravity as Langer et al. (2014) take it: equal area on either side. */
int32_t eh_envelope_centre_ms(const eh_envelope *envelope, int age, int frames)
{
    const int first = envelope->next_hop + HOP_MASK + 1 - 2 * (age + frames);
    int32_t left = 0; /* twice the area up to the centre */
    for (int i = 0; i < 2 * frames; i++) {
        left += envelope->hops_q14[(first + i) & HOP_MASK];
    }
    for (int i = 0; left > 0; i++) {
        const int32_t hop = 2 * envelope->hops_q14[(first + i) & HOP_MASK];
        if (left <= hop) {
            const int32_t centre_ms = EH_ENVELOPE_HOP * i + EH_ENVELOPE_HOP * left / hop;
            return eh_max(centre_ms - EH_ENVELOPE_DELAY_MS, 0);
        }
        left -= hop;
    }
    return frames * EH_FRAME_MS / 2;
}
