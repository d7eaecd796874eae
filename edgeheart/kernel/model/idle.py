"""When the network rests. It then sees no frames, and takes up again where it left off."""

import numpy as np

from edgeheart.arrays import Bools, Ints
from edgeheart.beats import State
from edgeheart.kernel import spec
from edgeheart.kernel.model.network import Network
from edgeheart.kernel.weights import Weights

_BAND_WEIGHTS = (1, 2, 2, 1, 0)
_SOUNDS, _OTHERS = [State.S1, State.S2], [State.NONE, State.SYSTOLE, State.DIASTOLE]


def _stirs(features_q10: Ints) -> Bools:
    change_q10 = features_q10 @ _BAND_WEIGHTS
    stirs: Bools = (change_q10 > spec.WAKING_RISE_Q10) | (change_q10 < -spec.WAKING_FALL_Q10)
    return stirs


def scores_q10(features_q10: Ints, count: int, weights: Weights) -> tuple[Ints, Bools]:
    """Each frame's scores, and whether it rests. After `count` frames of input comes the tail."""
    network, stirs = Network(weights), _stirs(features_q10)
    scores = np.zeros((len(features_q10), spec.OUTPUTS), dtype=np.int64)
    scores[:, [State.NONE, spec.NOISE_OUTPUT]] = spec.WORST_SCORE_Q10, -spec.WORST_SCORE_Q10
    resting = np.zeros(len(features_q10), dtype=bool)
    calm = scored = 0
    for frame in range(count):
        if stirs[frame]:
            calm = min(calm, spec.CALM_FRAMES - spec.WAKING_FRAMES)
        resting[frame] = calm == spec.CALM_FRAMES
        if resting[frame]:
            continue
        if frame >= scored:  # so many frames will be heard, whatever they hold
            scored = min(frame + spec.CALM_FRAMES - calm, count)
            scores[frame:scored] = network.run(features_q10[frame:scored])
        calm = 0 if scores[frame, _SOUNDS].max() > scores[frame, _OTHERS].max() else calm + 1
    resting[count:] = resting[count - 1]
    if not resting[-1]:
        scores[count:] = network.run(features_q10[count:])
    return scores, resting
