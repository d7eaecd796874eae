"""Where a beat best matches the sums, and whether it joins them, in integers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgeheart.arrays import Ints
from edgeheart.kernel import spec
from edgeheart.kernel.model.fixed import clamp

_MOST_MISFITS = 255  # they are counted in a byte


class SoFar(NamedTuple):
    """The sums of one beat or more, with a row or a value for each block."""

    sums: Ints
    squares: Ints
    weight: int

    def level(self, blocks: int) -> int:
        """The mean square of the samples in the first `blocks`."""
        return int(self.squares[:blocks].sum()) // (self.weight * self.sums[:blocks].size)


class Verdict(NamedTuple):
    shift: int | None  # in samples; None drops the beat
    afresh: bool = False  # the sums are cleared first


def _above_rumble(points: Ints, low: int, pole: int) -> Ints:
    rests = []
    for point in points.tolist():
        rests.append(point - (low >> pole))
        low += rests[-1]
    return np.array(rests)


@dataclass
class ByWholeBeat:
    """The judge of each beat of `x`, in order of time."""

    x: Ints
    rate_hz: int
    max_shift_ms: int
    misfits: int = 0  # in a row
    missed: int = 0  # since the sums were cleared
    restarts: int = 0
    loudest_before: int = 0

    @property
    def _stride(self) -> int:
        return max(self.rate_hz // spec.SEARCH_RATE_HZ, 1)

    def _points(self, samples: Ints) -> Ints:
        return samples[:: self._stride] + samples[self._stride // 2 :: self._stride]

    def _matches(self, start: int, blocks: int, so_far: SoFar) -> tuple[Ints, int]:
        """The correlation at each lag over the first `blocks`, and their greatest energy."""
        size, reach = so_far.sums.shape[1], spec.ALIGN_SEARCH_MS * self.rate_hz // 1000
        pole = spec.RUMBLE_SHIFT - (self.rate_hz < spec.SEARCH_RATE_HZ)
        level = so_far.level(len(so_far.sums))
        scale = max(level.bit_length() // 2 - spec.SEARCH_LEVEL_BITS, 0)
        mean = self._points(so_far.sums[:blocks].ravel()) >> so_far.weight.bit_length()
        patterns = clamp(_above_rumble(mean, 0, pole) >> scale, -512, 511).reshape(blocks, -1)
        powers = (patterns**2).sum(axis=1)
        loudest = np.maximum(np.maximum.accumulate(powers), self.loudest_before)
        matches = np.zeros(2 * reach // self._stride + 1, dtype=np.int64)
        for block in np.flatnonzero(powers * spec.QUIET_BLOCK_RATIO > loudest).tolist():
            around = self._points(self.x[start + block * size - reach :][: size + 2 * reach])
            heard = _above_rumble(around, int(around[0]) << pole, pole)
            matches += np.correlate(clamp(heard >> scale, -1024, 1023), patterns[block])
        return matches, int(powers.max())

    def _shift(self, matches: Ints) -> int | None:
        at, stride = int(matches.argmax()), self._stride
        peak = at - len(matches) // 2
        if abs(peak) * stride * 1000 // self.rate_hz > self.max_shift_ms:
            return None
        rise, fall = ((matches[at] - matches[[at - 1, at + 1]]) >> 1).tolist()
        return peak * stride + (int(rise // ((rise + fall) // (2 * stride) + 1)) - stride + 1) // 2

    def __call__(self, start: int, own_blocks: int, waited: int, so_far: SoFar) -> Verdict:
        """The search has covered a block for each of the frames that the beat has `waited`."""
        blocks, weight = min(len(so_far.sums), own_blocks), so_far.weight
        matches, loudest = self._matches(start, min(len(so_far.sums), waited), so_far)
        shift, drowned = self._shift(matches), False
        if shift is not None:
            beat = self.x[start + shift :][: so_far.sums[:blocks].size : self._stride]
            level, usual = int(beat @ beat) // len(beat), so_far.level(blocks)
            drowned = weight <= 2 and usual // spec.LOUD_BEAT_RATIO > level
            if level // (spec.LOUD_BEAT_RATIO * (self.misfits + 1)) <= usual and not drowned:
                self.misfits, self.loudest_before = 0, loudest // 2
                return Verdict(shift)
        self.misfits, self.missed = min(self.misfits + 1, _MOST_MISFITS), self.missed + 1
        young = weight <= spec.YOUNG_BEATS and self.restarts < spec.MOST_RESTARTS
        if drowned or weight == 1 or (young and self.missed >= weight):
            self.restarts += young and weight > 1
            self.misfits = self.missed = self.loudest_before = 0
            return Verdict(0, afresh=True)
        return Verdict(None)


@dataclass
class ByS1:
    """Revision 1's judge, which looks at S1 alone."""

    x: Ints
    rate_hz: int
    max_shift_ms: int
    misfits: int = 0

    def _shift(self, start: int, sums: Ints) -> int | None:
        stride = self.rate_hz // spec.ALIGN_RATE_HZ
        first, points, lags = (
            ms * spec.ALIGN_RATE_HZ // 1000
            for ms in (
                spec.BEAT_LEAD_MS - spec.ALIGN_WINDOW_MS // 2,
                spec.ALIGN_WINDOW_MS,
                spec.ALIGN_SEARCH_MS,
            )
        )
        pattern = sums.reshape(-1, stride)[first : first + points].sum(axis=1)
        pattern >>= max(int(np.abs(pattern).max()).bit_length() - 10, 0)
        around = self.x[start + (first - lags) * stride :][: (points + 2 * lags) * stride]
        matches = np.correlate(around.reshape(-1, stride).sum(axis=1) // stride, pattern)
        peak = int(matches.argmax())
        if abs(peak - lags) * 1000 // spec.ALIGN_RATE_HZ > self.max_shift_ms:
            return None
        rise, fall = (matches[peak] - matches[[peak - 1, peak + 1]]).tolist()
        return (peak - lags) * stride + (int(2 * stride * rise // (rise + fall)) - stride + 1) // 2

    def __call__(self, start: int, _own_blocks: int, _waited: int, so_far: SoFar) -> Verdict:
        shift, alone = self._shift(start, so_far.sums), so_far.weight == 1
        self.misfits = self.misfits + alone if shift is None else 0
        afresh = alone and self.misfits == spec.MISFITS_TO_RESTART
        self.misfits *= not afresh
        return Verdict(shift, afresh)
