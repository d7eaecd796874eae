"""Cutting stretches out of a signal, as it is or at a scale that suits single precision."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgeheart.arrays import Floats, Singles

_WHOLE_SAMPLES = 1 << 20  # up to this many are converted once; more would cost too much memory

_Real = TypeVar("_Real", np.float32, np.float64)


@dataclass(frozen=True, eq=False)
class Scaled:
    """Samples that are read less their mean, over their largest magnitude.

    `zero`, `low` and `high` are the mean and the extremes of those that are not missing.
    """

    samples: Floats
    zero: float
    low: float
    high: float
    has_gaps: bool

    @classmethod
    def of(cls, samples: Floats) -> "Scaled":
        if samples.size:
            low, high = float(samples.min()), float(samples.max())
            if math.isfinite(low) and math.isfinite(high):
                return cls(samples, float(samples.mean(dtype=np.float64)), low, high, False)
        known = np.isfinite(samples)
        zero = float(samples.mean(where=known, dtype=np.float64)) if known.any() else 0.0
        low = float(samples.min(where=known, initial=zero))
        return cls(samples, zero, low, float(samples.max(where=known, initial=zero)), True)

    @property
    def scale(self) -> float:
        return max(self.high - self.zero, self.zero - self.low) or 1.0

    def cut(self, starts: ArrayLike, length: int) -> Singles:
        """As `cut`. What is missing stays so."""
        if len(self.samples) <= _WHOLE_SAMPLES:
            return cut(self._whole, starts, length)
        return self._singles(cut(self.samples, starts, length))

    @cached_property
    def _whole(self) -> Singles:
        return self._singles(self.samples)

    def _singles(self, values: Floats) -> Singles:
        gain, zero = 1 / max(self.scale, float(np.finfo(values.dtype).tiny)), self.zero
        if abs(zero) > self.scale:  # it would take bits from the sound
            values, zero = values - zero, 0
        singles = np.empty(values.shape, np.float32)
        np.multiply(values, gain, out=singles, casting="unsafe")
        singles -= zero * gain
        return singles


def cut(signal: NDArray[_Real], starts: ArrayLike, length: int) -> NDArray[_Real]:
    """A copy of `length` samples from each start, which is rounded to a whole sample.

    The samples are a new last axis. Beyond its ends the signal holds its first or last value.
    """
    first = np.rint(starts).astype(np.int64)
    last = len(signal) - length
    if last < 0:
        return signal.take(first[..., None] + np.arange(length), mode="clip")
    rows = sliding(signal, length)[held := np.minimum(np.maximum(first, 0), last)]
    if np.count_nonzero(outside := first != held):
        rows[outside] = signal.take(first[outside][:, None] + np.arange(length), mode="clip")
    return rows


def sliding(signal: NDArray[_Real], length: int) -> NDArray[_Real]:
    """NumPy's `sliding_window_view` of the last axis, whose checks cost more than most cuts."""
    signal = np.ascontiguousarray(signal)
    shape = (*signal.shape[:-1], signal.shape[-1] - length + 1, length)
    return np.ndarray(shape, signal.dtype, signal, strides=(*signal.strides, signal.itemsize))
