/* Energy: running sums over aligned beats (Millette and Baddour 2011).
 *
 * Samples are kept at half scale, so that removing their offset cannot clip them. With fewer
 * than 2^12 beats, a sum stays under 2^27 and a block's squared sums under 2^61. */
#include "stages.h"

#define REACH_MS (EH_BEAT_LEAD_MS + EH_ALIGN_SEARCH_MS) /* of a beat, back from its S1 */

/* By shifts, since a Cortex-M0 has no division. `ms` is not negative. */
static int32_t to_samples(const eh_energy *energy, int32_t ms)
{
    return ms << (eh_energy_stride(energy) >> 1) >> (energy->config.rate_hz == 500);
}

static void clear_sums(eh_energy *energy)
{
    const eh_energy_config *config = &energy->config;
    memset(config->sums, 0,
           (size_t)EH_ENERGY_SUMS(config->rate_hz, config->blocks) * sizeof(int32_t));
    memset(config->squares, 0, config->blocks * sizeof(uint64_t));
    energy->blocks = config->blocks;
    energy->added = energy->weight = energy->missed = 0;
    energy->loudest_before = 0;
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
    eh_default_energy_band(copy.rate_hz, energy->band);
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
            offset_q12 = eh_add_share(offset_q12, rest_q12, shift);
            out[i] = eh_saturate(eh_round(rest_q12, 13));
            EH_IN_ORDER();
        }
    }
    energy->offset_q12 = offset_q12;
    energy->end_ms = time_ms + EH_FRAME_MS;
}

/* Add two samples to their sums, and return their squares. */
EH_INLINE uint32_t add_pair(int32_t *sums, const int16_t *beat)
{
#ifdef EH_TARGET_DSP
    int32_t both;
    __builtin_memcpy(&both, beat, sizeof both);
    sums[0] += (int16_t)both;
    sums[1] += both >> 16;
    return (uint32_t)eh_smlad(both, both, 0);
#else
    const int32_t one = beat[0], two = beat[1];
    sums[0] += one;
    sums[1] += two;
    return (uint32_t)(one * one) + (uint32_t)(two * two);
#endif
}

static void add_to_sums(eh_energy *energy, const int16_t *beat)
{
    const int32_t size = to_samples(energy, EH_FRAME_MS);
    const bool halve = ++energy->weight == EH_HALVING_BEATS;
    int32_t *sums = energy->config.sums;
    for (int block = 0; block < energy->blocks; block++, sums += size, beat += size) {
        uint64_t squares = energy->config.squares[block];
#if defined(EH_TARGET_SMALL) && !defined(EH_TARGET_THUMB) /* in tens, which leave no remainder */
        for (int i = 0; i < size; i += 10) {
            EH_UNROLL(5)
            for (int pair = 0; pair < 10; pair += 2) {
                squares += add_pair(sums + i + pair, beat + i + pair);
                EH_IN_ORDER();
            }
        }
#else
        for (int i = 0; i < size; i += 2) {
            squares += add_pair(sums + i, beat + i);
        }
#endif
        for (int i = 0; halve && i < size; i++) {
            sums[i] >>= 1;
        }
        energy->config.squares[block] = halve ? squares >> 1 : squares;
    }
    energy->weight = (uint16_t)(energy->weight >> halve);
    energy->added++;
}

/* The mean square of the samples in the first `blocks` of the sums. */
static uint32_t usual_level(const eh_energy *energy, int32_t blocks)
{
    uint64_t total = 0;
    for (int32_t block = 0; block < blocks; block++) {
        total += energy->config.squares[block];
    }
    const int32_t count = energy->weight * blocks * to_samples(energy, EH_FRAME_MS);
    return (uint32_t)(total / (uint32_t)count);
}

/* The mean square of a beat's samples, taken at the search's rate. */
static uint32_t level_of(const eh_energy *energy, const int16_t *beat, int32_t blocks)
{
    const int32_t stride = eh_energy_stride(energy);
    const int16_t *end = beat + blocks * to_samples(energy, EH_FRAME_MS);
    uint64_t total = 0;
    uint32_t count = 0;
    for (; beat != end; beat += stride, count++) {
        total += (uint32_t)(*beat * *beat);
    }
    return (uint32_t)(total / count);
}

typedef enum { ADD, DROP, START_AFRESH } verdict;

/* A misfit lies too far off, or is so loud that it holds a knock. While the sums are young, it may
 * be they that are wrong: when as many beats have missed them as are in them, they start afresh. */
static verdict judge(eh_energy *energy, const int16_t *beat, int32_t blocks, int32_t *shift)
{
    bool fits = eh_energy_search_shift(energy, shift), drowned = false;
    if (fits) {
        const uint32_t usual = usual_level(energy, blocks);
        const uint32_t level = level_of(energy, beat + *shift, blocks);
        /* The limit rises with each misfit in a row, so that a lasting change is followed. */
        fits = level / (EH_LOUD_BEAT_RATIO * (energy->misfits + 1U)) <= usual;
        drowned = energy->weight <= 2 && usual / EH_LOUD_BEAT_RATIO > level;
    }
    if (fits && !drowned) {
        return ADD;
    }
    energy->misfits = (uint8_t)eh_min(energy->misfits + 1, UINT8_MAX);
    energy->missed = (uint8_t)eh_min(energy->missed + 1, UINT8_MAX);
    const bool young = energy->weight <= EH_YOUNG_BEATS && energy->restarts < EH_MOST_RESTARTS;
    if (drowned || energy->weight == 1 || (young && energy->missed >= energy->weight)) {
        energy->restarts = (uint8_t)(energy->restarts + (young && energy->weight > 1));
        return START_AFRESH;
    }
    return DROP;
}

/* Where the waiting beat starts in the history. Null unless that holds `length_ms` of it, and the
 * search's reach on either side. */
static const int16_t *waiting_beat(const eh_energy *energy, int32_t length_ms)
{
    const int32_t held_ms = energy->frames * EH_FRAME_MS;
    const int32_t start_ms =
        held_ms - (int32_t)(energy->end_ms - energy->s1.centre_ms) - EH_BEAT_LEAD_MS;
    if (start_ms < EH_ALIGN_SEARCH_MS || start_ms + length_ms + EH_ALIGN_SEARCH_MS > held_ms) {
        return NULL;
    }
    return energy->config.history + to_samples(energy, start_ms);
}

/* Whether the waiting beat has touched noise or "no heart". */
static bool disturbed(const eh_energy *energy, const eh_frame *frame)
{
    const uint32_t decided_ms = frame->time_ms - (EH_DELAY_FRAMES - 1) * EH_FRAME_MS;
    return energy->clean_frames * (uint32_t)EH_FRAME_MS < decided_ms - energy->s1.start_ms;
}

/* Add the waiting beat, which lasts `cycle_ms` or more, unless it is unfit. */
static bool add_beat(eh_energy *energy, uint32_t cycle_ms, eh_frame *frame)
{
    const int32_t own_blocks = eh_min(energy->config.blocks, (int32_t)(cycle_ms / EH_FRAME_MS));
    /* Short for the usual cycle, or of no known one: it could cut every beat short. */
    const bool premature =
        own_blocks < energy->config.blocks && cycle_ms * frame->rate_bpm_q4 < EH_PREMATURE_Q4;
    const int16_t *beat = waiting_beat(energy, own_blocks * EH_FRAME_MS);
    if (disturbed(energy, frame) || premature || own_blocks < EH_SHORTEST_BEAT_BLOCKS || !beat) {
        return false;
    }
    int32_t blocks = eh_min(energy->blocks, own_blocks), shift = 0;
    const verdict found = energy->weight > 0 ? judge(energy, beat, blocks, &shift) : ADD;
    if (found == DROP) {
        return false;
    }
    energy->loudest_before = energy->search.loudest / 2;
    if (found == START_AFRESH) {
        energy->dropped += energy->added;
        clear_sums(energy);
        blocks = own_blocks;
        shift = 0;
    }
    energy->misfits = 0;
    energy->blocks = (uint16_t)blocks;
    add_to_sums(energy, beat + shift);
    energy->scale =
        (uint8_t)eh_max(eh_bit_length(usual_level(energy, blocks)) / 2 - EH_SEARCH_LEVEL_BITS, 0);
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
    if (energy->waiting && energy->weight > 0 && energy->search.blocks < energy->blocks &&
        !disturbed(energy, frame)) {
        const int16_t *beat = waiting_beat(energy, (energy->search.blocks + 1) * EH_FRAME_MS);
        if (beat) {
            eh_energy_search_block(energy, beat);
        }
    }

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
        memset(&energy->search, 0, sizeof energy->search);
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
