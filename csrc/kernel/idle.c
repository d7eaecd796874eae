/* Idle: when the network may rest. The bands go on, and a change in their level wakes it. */
#include "stages.h"

bool eh_idle_rests(eh_idle *idle, const int16_t *features_q10)
{
    /* Heart sounds lie mostly from 62 to 250 Hz, so those two bands count twice. */
    const int32_t change_q10 =
        features_q10[0] + 2 * (features_q10[1] + features_q10[2]) + features_q10[3];
    if (change_q10 > EH_WAKING_RISE_Q10 || change_q10 < -EH_WAKING_FALL_Q10) {
        idle->calm_frames = (uint8_t)eh_min(idle->calm_frames, EH_CALM_FRAMES - EH_WAKING_FRAMES);
    }
    idle->resting = idle->calm_frames == EH_CALM_FRAMES;
    return idle->resting;
}

void eh_idle_hear(eh_idle *idle, const int16_t *scores_q10)
{
    const int32_t sound = eh_max(scores_q10[EH_S1], scores_q10[EH_S2]);
    const int32_t pause = eh_max(scores_q10[EH_SYSTOLE], scores_q10[EH_DIASTOLE]);
    const bool heard = sound > eh_max(pause, scores_q10[EH_NONE]);
    idle->calm_frames = (uint8_t)(heard ? 0 : idle->calm_frames + 1);
}
