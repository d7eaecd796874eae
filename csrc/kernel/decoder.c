/* Decoder: fixed-lag Viterbi over the heart cycle.
 *
 * A state is a chain of nodes, which sets its least and greatest duration. The last nodes of
 * systole and diastole, and "no heart", may repeat. A node's path holds its last eight states,
 * four bits each. Paths that disagree with a decision die, so the output is a legal sequence. */
#include "stages.h"

#define SOUND EH_LONGEST_SOUND_FRAMES
#define HALF (SOUND + 2) /* a sound's nodes and its pause's: S1's come first, then S2's */
#define NONE (2 * HALF)
#define DEAD (-(1 << 28))

typedef char eh_nodes_come_in_fives[(NONE + 1) % 5 == 0 ? 1 : -1];

typedef struct {
    int32_t total_q10;
    uint32_t path;
} survivor;

EH_INLINE survivor at(const eh_decoder *decoder, int node, int32_t cost_q10)
{
    const survivor found = {decoder->total_q10[node] - cost_q10, decoder->path[node]};
    return found;
}

EH_INLINE survivor better(survivor first, survivor second)
{
    return second.total_q10 > first.total_q10 ? second : first;
}

EH_INLINE void enter(eh_decoder *decoder, int node, survivor from, int state,
                     const int32_t *score_q10)
{
    decoder->total_q10[node] = from.total_q10 + score_q10[state];
    decoder->path[node] = from.path << 4 | (uint32_t)state;
}

/* Move a sound's chain and its pause's on by a frame, from the far end so as to work in place. */
static void advance(eh_decoder *decoder, int first, int sound, survivor paused, survivor found,
                    const int32_t *score_q10)
{
    const int pause = first + SOUND;
    survivor ended = at(decoder, first + EH_SHORTEST_SOUND_FRAMES - 1, 0);
    EH_UNROLL_WIDE(7)
    for (int node = first + EH_SHORTEST_SOUND_FRAMES; node < pause; node++) {
        ended = better(ended, at(decoder, node, 0));
    }
    enter(decoder, pause + 1, better(at(decoder, pause, 0), at(decoder, pause + 1, 0)), sound + 1,
          score_q10);
    enter(decoder, pause, better(ended, found), sound + 1, score_q10);
    EH_UNROLL_WIDE(9)
    for (int node = pause - 1; node > first; node--) {
        enter(decoder, node, at(decoder, node - 1, 0), sound, score_q10);
    }
    enter(decoder, first, better(paused, found), sound, score_q10);
}

void eh_decoder_init(eh_decoder *decoder)
{
    for (int node = 0; node <= NONE; node++) {
        decoder->total_q10[node] = node == HALF - 1 || node >= NONE - 1 ? 0 : DEAD;
        decoder->path[node] = 0;
    }
}

eh_state eh_decoder_run(eh_decoder *decoder, const int16_t *scores_q10)
{
    int32_t score_q10[EH_STATES], top = INT16_MIN;
    EH_UNROLL_WIDE(5)
    for (int state = 0; state < EH_STATES; state++) {
        top = eh_max(top, scores_q10[state]);
    }
    EH_UNROLL_WIDE(5)
    for (int state = 0; state < EH_STATES; state++) {
        score_q10[state] = eh_max(scores_q10[state] - top, -EH_WORST_SCORE_Q10);
    }

    const survivor systole = at(decoder, HALF - 1, 0), diastole = at(decoder, NONE - 1, 0);
    const survivor found = at(decoder, NONE, EH_BREAK_COST_Q10);
    survivor lost = better(systole, diastole);
    lost.total_q10 -= EH_BREAK_COST_Q10;
    enter(decoder, NONE, better(lost, at(decoder, NONE, 0)), EH_NONE, score_q10);
    advance(decoder, 0, EH_S1, diastole, found, score_q10);
    advance(decoder, HALF, EH_S2, systole, found, score_q10);

    survivor best = at(decoder, 0, 0);
    EH_UNROLL_WIDE(6)
    for (int node = 1; node <= NONE; node++) {
        best = better(best, at(decoder, node, 0));
    }
    const uint32_t decided = best.path >> 4 * EH_LAG_FRAMES;
    for (int first = 0; first <= NONE; first += 5) {
        EH_UNROLL(5)
        for (int i = 0; i < 5; i++) {
            const survivor each = at(decoder, first + i, 0);
            const bool lives =
                each.path >> 4 * EH_LAG_FRAMES == decided && each.total_q10 > DEAD / 2;
            decoder->total_q10[first + i] = lives ? each.total_q10 - best.total_q10 : DEAD;
        }
    }
    return (eh_state)decided;
}
