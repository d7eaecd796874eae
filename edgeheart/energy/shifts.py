"""The shifts that align beats, as a test of the segmentation (Millette and Baddour, 3.2)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from edgeheart.arrays import Bools, Floats

_AUTO_DEVIATIONS = 3  # beyond these, a shift is an outlier
_MAD_TO_DEVIATION = 1.4826  # for a normal spread
_LEAST_LIMIT_S = 0.005  # so that beats that all but coincide are not thinned out
_GOOD_S = 0.010  # half of the kernel's frame: as close as a segmentation can be asked to come
_POOR_S = 0.025  # about a wave of S1, so that the sounds may have been matched a wave apart
_MOST_BEATS = 0.75  # the share that the verdict looks at; a few stray beats do not spoil it
_STRAY_S, _MOST_STRAY = 0.1, 0.1  # a beat moved so far is on another sound; the share that may be


@dataclass(frozen=True, eq=False)
class Shifts:
    """How far each beat moved, in samples, to line up with the first. Negative is to the left."""

    samples: Floats
    rate_hz: float

    @property
    def mean(self) -> float:
        """Of the magnitudes, as the paper has it."""
        return float(np.abs(self.samples).mean())

    @property
    def deviation(self) -> float:
        return float(np.abs(self.samples).std(ddof=1))

    @property
    def _from_median(self) -> Floats:
        distances: Floats = np.abs(self.samples - np.median(self.samples))
        return distances

    def within(self, limit_ms: float | Literal["auto"] | None) -> Bools:
        """The beats to keep. "auto" keeps those within three robust deviations of the median."""
        if limit_ms == "auto":
            deviation = _MAD_TO_DEVIATION * float(np.median(self._from_median))
            limit = max(_AUTO_DEVIATIONS * deviation, _LEAST_LIMIT_S * self.rate_hz)
            return self._from_median <= limit
        return np.abs(self.samples) <= (
            np.inf if limit_ms is None else limit_ms * self.rate_hz / 1000
        )

    @property
    def verdict(self) -> Literal["good", "fair", "poor"]:
        """Our thresholds: three beats in four lie within 10 ms of the median shift, or 25 ms.
        It is poor also if over a tenth of them lie 100 ms from it."""
        if np.mean(self._from_median > _STRAY_S * self.rate_hz) > _MOST_STRAY:
            return "poor"
        spread_s = np.quantile(self._from_median, _MOST_BEATS) / self.rate_hz
        return "good" if spread_s <= _GOOD_S else "fair" if spread_s <= _POOR_S else "poor"
