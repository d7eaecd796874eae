/* Energy: running sums over aligned beats (Millette and Baddour 2011).
 *
 * Samples are kept at half scale, so that removing their offset cannot clip them. With fewer
 * than 2^12 beats, a sum stays under 2^27 and a block's squared sums under 2^61. */
#include "stages.h"

#define ALIGN_POINTS (EH_ALIGN_WINDOW_MS * EH_ALIGN_RATE_HZ / 1000)
#define ALIGN_LAGS (EH_ALIGN_SEARCH_MS * EH_ALIGN_RATE_HZ / 1000) /* to either side */
#define REACH_MS (EH_BEAT_LEAD_MS + EH_ALIGN_SEARCH_MS)           /* of a beat, back from its S1 */

static int32_t to_samples(const eh_energy *energy, int32_t ms)
{
    return ms * energy->config.rate_hz / 1000;
}

static void clear_sums(eh_energy *energy)
{
    const eh_energy_config *config = &energy->config;
    memset(config->sums, 0,
           (size_t)EH_ENERGY_SUMS(config->rate_hz, config->blocks) * sizeof(int32_t));
    memset(config->squares, 0, config->blocks * sizeof(uint64_t));
    energy->blocks = config->blocks;
    energy->added = energy->weight = 0;
}

eh_status eh_energy_init(eh_energy *energy, const eh_energy_config *config)
{
    if (!energy || !config || !config->history || !config->sums || !config->squares ||
        config->blocks < EH_SHORTEST_BEAT_BLOCKS || config->blocks > 150 ||
        config->max_shift_ms > EH_ALIGN_SEARCH_MS - 2) {
        return EH_BAD_CONFIG;
    }
    const eh_energy_config copy = *config; /* it may be energy->config */
    if (copy.rate_hz != 500 && copy.rate_hz != 1000 && copy.rate_hz != 2000 &&
        copy.rate_hz != 4000) {
        return EH_BAD_RATE;
    }
    memset(energy, 0, sizeof *energy);
    energy->config = copy;
    clear_sums(energy);
    return EH_OK;
}

void eh_energy_restart(eh_energy *energy)
{
    memset(energy->band_state, 0, sizeof energy->band_state);
    energy->offset_q12 = 0;
    energy->frames = energy->clean_frames = 0;
    energy->waiting = 0;
}

/* Append a frame, less its offset (a 2.5 Hz high-pass). When the history is full, drop all that
 * no beat can need: it stays in one piece, so the loops over it need not wrap. */
static void keep(eh_energy *energy, const int32_t *x_q4, uint32_t time_ms)
{
    const int32_t size = to_samples(energy, EH_FRAME_MS);
    int16_t *history = energy->config.history;
    if (energy->frames == energy->config.blocks + EH_SPARE_FRAMES) {
        const uint32_t age_ms = energy->waiting ? time_ms - energy->s1.centre_ms : 0;
        const int32_t kept =
            (eh_max((int32_t)age_ms, EH_BEAT_PATIENCE_MS) + REACH_MS) / EH_FRAME_MS + 1;
        memmove(history, history + (energy->frames - kept) * size,
                (size_t)(kept * size) * sizeof *history);
        energy->frames = (uint16_t)kept;
    }
    int32_t band_q4[EH_FRAME_SAMPLES];
    if (energy->band[0].gain_q28 | energy->band[1].gain_q28) {
        eh_energy_filter(energy, x_q4, size, band_q4);
        x_q4 = band_q4;
    }
    int16_t *out = history + energy->frames++ * size;
    const int shift = eh_bit_length(energy->config.rate_hz) - 4;
    int32_t offset_q12 = energy->offset_q12;
    for (const int16_t *end = out + size; out != end; out += 5, x_q4 += 5) {
        EH_UNROLL(5)
        for (int i = 0; i < 5; i++) {
            const int32_t rest_q12 = x_q4[i] * 256 - offset_q12;
            offset_q12 += rest_q12 >> shift;
            out[i] = eh_saturate(eh_round(rest_q12, 13));
        }
    }
    energy->offset_q12 = offset_q12;
    energy->end_ms = time_ms + EH_FRAME_MS;
}

/* The pattern has ten bits and a sign, so the sum fits. */
static int32_t correlate(const int32_t *pattern, const int16_t *x)
{
    int32_t match = 0;
    EH_UNROLL_WIDE(8)
    for (int i = 0; i < ALIGN_POINTS; i += 2) {
        match += pattern[i] * x[i] + pattern[i + 1] * x[i + 1];
    }
    return match;
}

/* How far on the beat's S1 correlates best with the sum's. Both are averaged down to 500 Hz, and a
 * parabola through the peak gives the rest. False if the peak lies too far off. */
static bool align(const eh_energy *energy, const int16_t *beat, int32_t *shift)
{
    const int32_t first = to_samples(energy, EH_BEAT_LEAD_MS - EH_ALIGN_WINDOW_MS / 2);
    const int32_t stride = energy->config.rate_hz / EH_ALIGN_RATE_HZ;
    const int halvings = eh_bit_length((uint32_t)stride) - 1;
    int32_t pattern[ALIGN_POINTS], largest = 0;
    int16_t x[ALIGN_POINTS + 2 * ALIGN_LAGS];
    const int32_t *sums = energy->config.sums + first;
    for (int point = 0; point < ALIGN_POINTS; point++) {
        int32_t sum = 0;
        for (const int32_t *end = sums + stride; sums != end; sums++) {
            sum += *sums;
        }
        pattern[point] = sum;
        largest = eh_max(largest, eh_abs(sum));
    }
    const int excess = eh_max(eh_bit_length((uint32_t)largest) - 10, 0);
    for (int point = 0; point < ALIGN_POINTS; point++) {
        pattern[point] >>= excess;
    }
    beat += first - ALIGN_LAGS * stride;
    for (int point = 0; point < ALIGN_POINTS + 2 * ALIGN_LAGS; point++) {
        int32_t sum = 0;
        for (const int16_t *end = beat + stride; beat != end; beat++) {
            sum += *beat;
        }
        x[point] = (int16_t)(sum >> halvings);
    }

    int32_t best = INT32_MIN, before = 0, after = 0, previous = 0;
    int peak = -ALIGN_LAGS;
    for (int lag = -ALIGN_LAGS; lag <= ALIGN_LAGS; lag++) {
        const int32_t match = correlate(pattern, x + ALIGN_LAGS + lag);
        if (match > best) {
            best = match;
            before = previous;
            peak = lag;
        } else if (lag == peak + 1) {
            after = match;
        }
        previous = match;
    }
    if (eh_abs(peak) * (1000 / EH_ALIGN_RATE_HZ) > energy->config.max_shift_ms) {
        return false;
    }
    /* The vertex is rise / bend - 1/2 of a point past the peak. */
    const uint64_t rise = (uint32_t)best - (uint32_t)before;
    const uint64_t bend = rise + ((uint32_t)best - (uint32_t)after);
    const int32_t halves = (int32_t)((rise << (halvings + 1)) / bend);
    *shift = peak * stride + eh_round(halves - stride, 1);
    return true;
}

static void add_to_sums(eh_energy *energy, const int16_t *beat)
{
    const int32_t size = to_samples(energy, EH_FRAME_MS);
    const bool halve = ++energy->weight == EH_HALVING_BEATS;
    int32_t *sums = energy->config.sums;
    for (int block = 0; block < energy->blocks; block++, sums += size, beat += size) {
        uint64_t squares = energy->config.squares[block];
        EH_UNROLL_WIDE(4)
        for (int i = 0; i < size; i += 2) {
            const int32_t one = beat[i], two = beat[i + 1];
            sums[i] += one;
            sums[i + 1] += two;
            squares += (uint32_t)(one * one) + (uint32_t)(two * two);
        }
        for (int i = 0; halve && i < size; i++) {
            sums[i] >>= 1;
        }
        energy->config.squares[block] = halve ? squares >> 1 : squares;
    }
    energy->weight = (uint16_t)(energy->weight >> halve);
    energy->added++;
}

/* Add the waiting beat, which lasts `cycle_ms` or more, unless it is unfit. */
static bool add_beat(eh_energy *energy, uint32_t cycle_ms, eh_frame *frame)
{
    const uint32_t decided_ms = frame->time_ms - (EH_DELAY_FRAMES - 1) * EH_FRAME_MS;
    const uint32_t back_ms = energy->end_ms - energy->s1.centre_ms;
    const int32_t blocks = eh_min(energy->blocks, (int32_t)(cycle_ms / EH_FRAME_MS));
    const bool disturbed =
        energy->clean_frames * (uint32_t)EH_FRAME_MS < decided_ms - energy->s1.start_ms;
    /* Under two thirds of the usual cycle, or of no known one: it could cut every beat short. */
    const bool premature = cycle_ms < energy->config.blocks * (uint32_t)EH_FRAME_MS &&
                           cycle_ms * frame->rate_bpm_q4 < 16 * 40000;
    if (disturbed || premature || blocks < EH_SHORTEST_BEAT_BLOCKS ||
        back_ms + REACH_MS > energy->frames * (uint32_t)EH_FRAME_MS) {
        return false;
    }
    const int32_t start_ms = energy->frames * EH_FRAME_MS - (int32_t)back_ms - EH_BEAT_LEAD_MS;
    const int16_t *beat = energy->config.history + to_samples(energy, start_ms);
    int32_t shift = 0;
    if (energy->weight > 0 && !align(energy, beat, &shift)) {
        if (energy->weight == 1 && ++energy->misfits == EH_MISFITS_TO_RESTART) {
            energy->dropped++; /* it was the first beat that did not fit */
            clear_sums(energy);
        }
        return false;
    }
    energy->misfits = 0;
    energy->blocks = (uint16_t)blocks;
    add_to_sums(energy, beat + shift);
    const uint32_t from_ms = energy->s1.centre_ms - EH_BEAT_LEAD_MS;
    eh_events_add(frame, EH_EVENT_BEAT, from_ms, from_ms + (uint32_t)blocks * EH_FRAME_MS)->value =
        (int16_t)shift;
    return true;
}

void eh_energy_run(eh_energy *energy, const int32_t *x_q4, eh_frame *frame)
{
    if (x_q4) {
        keep(energy, x_q4, frame->time_ms);
    }
    const bool clean = frame->state != EH_NONE && !(frame->flags & EH_FLAG_NOISE);
    energy->clean_frames = (uint16_t)(clean ? eh_min(energy->clean_frames + 1, UINT16_MAX) : 0);

    const eh_event *s1 =
        frame->event_count > 0 && frame->events[0].kind == EH_EVENT_S1 ? frame->events : NULL;
    const uint32_t cycle_ms = (s1 ? s1->centre_ms : frame->time_ms) - energy->s1.centre_ms;
    const uint32_t longest_ms = energy->config.blocks * (uint32_t)EH_FRAME_MS;
    if (energy->waiting && (s1 || cycle_ms >= longest_ms + EH_BEAT_PATIENCE_MS)) {
        energy->dropped += !add_beat(energy, cycle_ms, frame);
        energy->waiting = 0;
    }
    if (s1) {
        energy->s1 = *s1;
        energy->waiting = 1;
    }
}

eh_status eh_energy_read(const eh_energy *energy, uint16_t first, uint16_t count,
                         eh_energy_figure *figure)
{
    if (energy->weight < 2) {
        return EH_TOO_FEW_BEATS;
    }
    const int32_t size = to_samples(energy, EH_FRAME_MS);
    uint64_t repeating = 0, all = 0; /* each times the number of beats */
    for (int32_t block = first; block < eh_min(first + count, energy->blocks); block++) {
        const int32_t *sums = energy->config.sums + block * size;
        uint64_t squared = 0;
        for (int i = 0; i < size; i++) {
            squared += (uint64_t)(eh_product(sums[i], sums[i]));
        }
        repeating += squared / energy->weight;
        all += energy->config.squares[block];
    }
    repeating = repeating < all ? repeating : all; /* halving can round it over */
    figure->deterministic = repeating / energy->weight;
    figure->total = all / energy->weight;
    while (all >> 48) {
        all >>= 1;
        repeating >>= 1;
    }
    figure->nondeterministic_percent_q8 = (uint16_t)(all ? (all - repeating) * 25600 / all : 0);
    return EH_OK;
}
