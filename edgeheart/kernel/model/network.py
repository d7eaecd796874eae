"""The network in integers. Activations are Q10."""

import numpy as np

from edgeheart.arrays import Ints
from edgeheart.kernel import spec
from edgeheart.kernel.model.fixed import rounded, saturate, sigmoid_q15
from edgeheart.kernel.reference.network import taps
from edgeheart.kernel.weights import Weights

_REACH_FRAMES = 2 * (1 + sum(spec.DILATIONS))  # how far back the convolutions see


class Network:
    """The network on a stream of features."""

    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self._earlier_q10 = np.zeros((0, spec.BANDS), dtype=np.int64)
        self._memory_q15 = np.zeros(spec.MEMORY, dtype=np.int64)

    def run(self, features_q10: Ints) -> Ints:
        """A row of outputs for each of the next rows of features."""
        joint = self._remember(self._convolve(features_q10))
        return self._dense("output", np.maximum(self._dense("head", joint), 0))[:, : spec.OUTPUTS]

    def _dense(self, name: str, x: Ints) -> Ints:
        sums = x @ self._weights.matrices[name].T
        return saturate(saturate(rounded(sums, spec.WEIGHT_SHIFT)) + self._weights.biases[name])

    def _convolve(self, features_q10: Ints) -> Ints:
        seen = np.concatenate([self._earlier_q10, features_q10])
        self._earlier_q10 = seen[-_REACH_FRAMES:]
        x = np.maximum(self._dense("input", np.pad(taps(seen, 1), ((0, 0), (0, 1)))), 0)
        for dilation in spec.DILATIONS:
            x = saturate(x + np.maximum(self._dense(f"conv{dilation}", taps(x, dilation)), 0))
        return x[len(seen) - len(features_q10) :]

    def _remember(self, x: Ints) -> Ints:
        """Each row beside the memory that it leaves."""
        joint = np.pad(x, ((0, 0), (0, spec.MEMORY)))
        for row, fresh in zip(joint, self._dense("fresh", x), strict=True):
            row[spec.CHANNELS :] = memory_q10 = rounded(self._memory_q15, 5)
            reset, keep = sigmoid_q15(self._dense("gates", row)).reshape(2, -1)
            drive = fresh + rounded(reset * self._dense("recall", memory_q10), 15)
            candidate = 2 * sigmoid_q15(2 * drive) - 32767
            self._memory_q15 = candidate + rounded(keep * (self._memory_q15 - candidate), 15)
            row[spec.CHANNELS :] = rounded(self._memory_q15, 5)
        return joint


def scores_q10(features_q10: Ints, weights: Weights) -> Ints:
    """A row of outputs for each row of features."""
    return Network(weights).run(features_q10)
