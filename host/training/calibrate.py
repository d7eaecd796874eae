"""Give the network's noise and murmur outputs their meaning on untouched recordings.

Training clips are noisier, and have more murmurs, than what a stethoscope meets.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import logit
from sklearn.linear_model import LogisticRegression

from edgeheart.arrays import Floats, Ints
from edgeheart.kernel import Config, binding, spec
from edgeheart.kernel.stream import to_pcm
from edgeheart.kernel.trace import Trace
from edgeheart.kernel.weights import Weights
from edgeheart.murmur.model import kernel_lead
from edgeheart.murmur.scoring import SHARES
from training.corpus import UNKNOWN, Example

_LEVEL = 1000  # RMS, in counts
_FLAGGED_SHARE = 0.018  # of annotated time, which scores above the onset of noise
_FEWEST = 10  # recordings with a murmur, and without
_FALSE_ALARMS = 0.02  # of the recordings trained on; new adults give two or three times as many


def _noise_shift_q10(examples: Sequence[Example], traces: Sequence[Trace]) -> int:
    scores = []
    for example, trace in zip(examples, traces, strict=True):
        states = example.states[spec.FRAME_SAMPLES - 1 :: spec.FRAME_SAMPLES]
        heard = trace.scores_q10[spec.LOOKAHEAD_FRAMES :, spec.NOISE_OUTPUT]
        scores.append(heard[: len(states)][states != UNKNOWN])
    return spec.NOISE_ONSET_Q10 - int(np.quantile(np.concatenate(scores), 1 - _FLAGGED_SHARE))


def murmur_line(odds: Floats, murmurs: Ints) -> tuple[float, float]:
    """The slope and offset that calibrate log odds at CirCor's share of murmurs.

    The offset is then lowered, if need be, until the verdict's false alarms are rare.
    """
    counts = np.bincount(murmurs, minlength=2)
    if counts.min() < _FEWEST:
        return 1.0, 0.0
    weights = np.array([1 - SHARES[0], SHARES[0]]) * counts.sum() / counts
    fitted = LogisticRegression().fit(odds[:, None], murmurs, weights[murmurs])
    slope = float(fitted.coef_.item())
    highest = -kernel_lead(0.5) - np.quantile(slope * odds[murmurs == 0], 1 - _FALSE_ALARMS)
    return slope, float(min(fitted.intercept_.item(), highest))


def _last_odds(examples: Sequence[Example], traces: Sequence[Trace]) -> tuple[Floats, Ints]:
    """The running figure at the end of each labelled recording that has one, and the labels."""
    odds, murmurs = [], []
    for example, trace in zip(examples, traces, strict=True):
        _, _, figures_q15, _ = trace.status.T
        if example.murmur != UNKNOWN and (known := figures_q15[figures_q15 >= 0]).size:
            odds.append(logit((known[-1] + 0.5) / 32768))
            murmurs.append(example.murmur)
    return np.array(odds), np.array(murmurs, dtype=np.int64)


def calibrated(weights: Weights, examples: Sequence[Example]) -> Weights:
    """Only two rows of the last layer change, so segmentation stays as it was."""
    config = Config(weights=weights, energy_rate_hz=None)
    traces = [binding.trace(to_pcm(example.samples * _LEVEL), config) for example in examples]
    matrix, bias = weights.matrices["output"].copy(), weights.biases["output"].copy()
    bias[spec.NOISE_OUTPUT] += _noise_shift_q10(examples, traces)
    slope, offset = murmur_line(*_last_odds(examples, traces))
    steepest = 127 / max(np.abs(matrix[spec.MURMUR_OUTPUT]).max(), 1)
    if slope > steepest:  # flatter than fitted, with the verdict turning where it did
        offset = (offset + kernel_lead(0.5)) * steepest / slope - kernel_lead(0.5)
        slope = steepest
    offset /= spec.MURMUR_GAIN
    matrix[spec.MURMUR_OUTPUT] = np.rint(slope * matrix[spec.MURMUR_OUTPUT])
    bias[spec.MURMUR_OUTPUT] = round(slope * bias[spec.MURMUR_OUTPUT] + 1024 * offset)
    return Weights({**weights.matrices, "output": matrix}, {**weights.biases, "output": bias})
