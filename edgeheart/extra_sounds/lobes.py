"""The lobes of aligned envelopes, and whether one recurs from beat to beat."""

from dataclasses import dataclass

import numpy as np

from edgeheart.arrays import Bools, Floats, Ints, Singles
from edgeheart.extra_sounds.profiles import STEP_MS, TIMES_MS, column


@dataclass(frozen=True, eq=False)
class Lobe:
    """The beats that have it, and the column at which it peaks in each."""

    beats: Ints
    columns: Ints

    @property
    def times_ms(self) -> Floats:
        return TIMES_MS[self.columns].astype(np.float64)

    def where(self, kept: Bools) -> "Lobe":
        return Lobe(self.beats[kept], self.columns[kept])


def tallest_lobe(
    levels: Singles, window_ms: tuple[float, float], *, reach_ms: float, contrast: float
) -> Lobe:
    """In each row, the tallest peak in the window that is a lobe of its own.

    That is one from which the envelope falls by a factor of `contrast` on both sides, within
    `reach_ms` and before it rises any higher. The tail of a sound has none.
    """
    reach = round(reach_ms / STEP_MS)
    first = max(column(window_ms[0]), reach)
    end = max(min(column(window_ms[1]) + 1, len(TIMES_MS) - reach), first)
    inside = levels[:, first:end]
    rows, at = np.nonzero(
        (inside > levels[:, first - 1 : end - 1]) & (inside >= levels[:, first + 1 : end + 1])
    )
    peaks = inside[rows, at][:, None, None]
    sides = np.array([[-1], [1]]) * np.arange(1, reach + 1)
    beside = levels[rows[:, None, None], (first + at)[:, None, None] + sides]
    lower = np.logical_and.accumulate(beside <= peaks, axis=2)
    apart = (lower & (beside * contrast < peaks)).any(axis=2).all(axis=1)
    if not apart.any():
        return Lobe(rows[:0], at[:0])
    heights = np.zeros(inside.shape, np.float32)
    heights[rows[apart], at[apart]] = peaks[apart, 0, 0]
    beats = np.flatnonzero(heights.any(axis=1))
    return Lobe(beats, first + heights.argmax(axis=1)[beats])


def beside_peaks(levels: Singles, peaks: Ints, reach_ms: float, contrast: float) -> Ints:
    """In each row, the column of the tallest other peak on either side of the given one.

    It must stand `contrast` times over the trough between the two. With none, it is the given one.
    """
    steps = np.array([[-1], [1]]) * np.arange(round(reach_ms / STEP_MS) + 2)
    outwards = levels[np.arange(len(levels))[:, None, None], peaks[:, None, None] + steps]
    inside = outwards[..., :-1]
    clear = inside > contrast * np.minimum.accumulate(inside, axis=2)
    clear[..., 1:] &= (inside[..., 1:] > inside[..., :-1]) & (inside >= outwards[..., 1:])[..., 1:]
    found: Ints = peaks + steps[:, :-1].ravel()[(inside * clear).reshape(len(levels), -1).argmax(1)]
    return found
