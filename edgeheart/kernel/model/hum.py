"""Hum in integers: learn what repeats every 100 ms, and follow its drift. Samples are Q4."""

from dataclasses import dataclass

import numpy as np

from edgeheart.arrays import Ints
from edgeheart.kernel import spec
from edgeheart.kernel.model.fixed import clamp, rounded

_LARGEST = (1 << spec.HUM_BITS) - 1


@dataclass
class _Drift:
    rate_q16: int = 0
    slope: Ints | None = None  # of the last period's estimate, if its hum was strong

    def follow(self, hum: Ints, learnt: Ints, floor: int) -> Ints:
        if np.abs(hum).sum() <= spec.STRONG_HUM * floor:
            self.rate_q16 -= (self.rate_q16 + 2) >> 2
            self.slope = None
            return hum
        if self.slope is not None and (size := int(np.abs(self.slope).sum())):
            along = int(np.where(self.slope < 0, -learnt, learnt).sum())
            shift = max(size.bit_length() - 15, 0)
            half_q16 = (min(abs(along), size) >> shift) * 32768 // (size >> shift)
            rate_q16 = self.rate_q16 + (-half_q16 if along < 0 else half_q16)
            self.rate_q16 = min(max(rate_q16, -spec.FASTEST_DRIFT_Q16), spec.FASTEST_DRIFT_Q16)
        self.slope = slope = np.roll(hum, -1) - np.roll(hum, 1)
        slope[[0, -1]] += rounded(slope[[-1, 0]] * self.rate_q16, 16)
        shrink_q16 = (2 * self.rate_q16**2 + 32768) >> 16
        moved = rounded(slope * self.rate_q16, 16) - rounded(hum * shrink_q16, 16)
        return clamp(hum + moved, -_LARGEST, _LARGEST)


def sums_without_hum(frames: Ints, *, drifting: bool) -> Ints:
    """Each frame's sum of the magnitudes that remain."""
    size = frames.shape[1]
    hum, floors, sums = np.zeros((spec.HUM_FRAMES, size), dtype=np.int64), [0, 0], []
    drift = _Drift()
    for start in range(0, len(frames), spec.HUM_FRAMES):
        period = frames[start : start + spec.HUM_FRAMES]
        rest = period - hum[: len(period)]
        limit = min(floors[-2:]) // (size * 4 // 5)
        learnt = rounded(clamp(rest, -limit, limit), 1)
        hum[: len(period)] += learnt
        sums.append(np.abs(rest).sum(axis=1))
        floors.append(int(sums[-1].min()))
        if drifting and len(period) == spec.HUM_FRAMES:
            hum = drift.follow(hum.ravel(), learnt.ravel(), max(floors[-2:])).reshape(hum.shape)
    return np.concatenate(sums)
