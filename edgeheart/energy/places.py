"""The stretch of the beat, and the band, in which two recordings differ most surely.

The constants were chosen on halves of the training recordings, with and without planted bursts.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgeheart.arrays import Floats, Ints
from edgeheart.energy.maps import STEP_S, EnergyMap

_HALF_WINDOW = 3  # steps: a window of 60 ms holds a burst or the body of a heart sound
_SLACK = 2  # steps, to either side: a segmentation times the start of S1 no better
_FLOOR_POINTS = 2.0  # added before the logarithm, so that nothing times ten is still nothing
_LEAST_POINTS = 4.0  # of a beat's energy: a smaller change in one window is not reported
_DRIFT = 0.1  # of the logarithm, between recordings, however many beats they have
_BEAT_VARIANCE = 0.2  # of the logarithm, added since a few beats can agree by chance
_CLEAR_OF_S2_S = 0.04  # a beat that lasts this long after S2 ends in a window of diastole
_SURE = 3.4  # standard errors; chance passes it somewhere in about one pair in 25
_MOST = 0.75  # of a change lies within the band that is named


@dataclass(frozen=True)
class Place:
    """Times count from the start of S1. `points` is the change there, in percent of a beat's
    energy. `part` is None for a change that is spread over the beat, or if no sounds were found."""

    part: str | None  # "s1", "systole", "s2" or "diastole"
    start_s: float
    end_s: float
    band_hz: tuple[float, float]
    points: float


class _Windows(NamedTuple):
    """Of one recording, with a row for each window."""

    source: EnergyMap
    times_s: Floats
    points: Floats  # the mean over beats, with a column for each band
    whole: Floats  # the same for all of the stretch that both recordings have
    level: Floats  # the mean logarithm, with a column for each group of bands
    variance: Floats  # of that mean


def _groups(bands: int) -> Floats:
    """A column for each band, each two neighbours, and each band with all that lie above it."""
    spans = {(low, min(low + width, bands)) for low in range(bands) for width in (1, 2, bands)}
    return np.array([[low <= at < end for low, end in sorted(spans)] for at in range(bands)], float)


def _later_s(times_s: Floats, before: EnergyMap, after: EnergyMap) -> Floats:
    """Systole grows with about the root of the cycle. S2 is taken to have moved only as far as both
    that and the segmentation say, since a new sound can be mistaken for it."""
    if not before.parts or not after.parts or (s2_s := before.parts[-1].start_s) <= 0:
        return times_s
    due_s = s2_s * ((after.cycle_s / before.cycle_s) ** 0.5 - 1)
    moved_s = sorted([0, due_s, after.parts[-1].start_s - s2_s])[1]
    later: Floats = times_s + moved_s * np.clip(times_s / s2_s, 0, 1)
    return later


def _windows(source: EnergyMap, steps: Ints, times_s: Floats, shared: int) -> _Windows:
    """Past the end of the shorter beat, its last window stands for the rest of diastole."""
    count, steps = len(source.varying), steps[steps < len(source.repeating)]
    first, last = steps[0], steps[shared - 1]
    whole = (source.varying[:, last] - source.varying[:, first]).mean(axis=0)
    total = whole.sum() + (source.repeating[last] - source.repeating[first]).sum()
    scale = 100 * count / (count - 1) / (total or 1)
    at = np.clip(np.arange(len(times_s)), _HALF_WINDOW, len(steps) - 1 - _HALF_WINDOW)
    ends, starts = steps[at + _HALF_WINDOW], steps[at - _HALF_WINDOW]
    points = scale * (source.varying[:, ends] - source.varying[:, starts])
    levels = np.log(points @ _groups(points.shape[2]) + _FLOOR_POINTS)
    variance = (levels.var(axis=0, ddof=1) + _BEAT_VARIANCE) / count
    return _Windows(
        source, times_s, points.mean(axis=0), scale * whole, levels.mean(axis=0), variance
    )


def _paired(before: EnergyMap, after: EnergyMap) -> tuple[_Windows, _Windows]:
    """Windows at the same places in the two beats."""
    maps = before, after
    count = max(len(one.repeating) for one in maps)
    earlier_s = np.arange(count, dtype=np.float64) * STEP_S - before.lead_s
    times_s = np.array([earlier_s, _later_s(earlier_s, before, after)])
    steps = np.rint((times_s + before.lead_s) / STEP_S).astype(np.int64).clip(0)
    inside = steps < np.array([[len(one.repeating)] for one in maps])
    shared = int(inside.all(axis=0).sum())
    in_diastole = all(
        m.parts and t[shared - 1] > m.parts[-1].end_s + _CLEAR_OF_S2_S
        for m, t in zip(maps, times_s, strict=True)
    )
    end = int(inside.any(axis=0).sum()) if in_diastole else shared
    one, other = (_windows(maps[i], steps[i, :end], times_s[i, :end], shared) for i in (0, 1))
    return one, other


def _sureness(less: _Windows, more: _Windows) -> Floats:
    """By how many standard errors each window of `more` exceeds all that are near it in `less`."""
    rows = np.arange(len(less.level))
    near = np.clip(rows + np.arange(-_SLACK, _SLACK + 1)[:, None], 0, rows[-1])
    errors = np.sqrt(more.variance + less.variance[near] + _DRIFT**2)
    gained = (more.points - less.points) @ _groups(less.points.shape[1])
    sureness = ((more.level - less.level[near]) / errors).min(axis=0)
    return np.where(gained >= _LEAST_POINTS, sureness, 0)


def _band_hz(gained: Floats, edges_hz: Floats) -> tuple[float, float]:
    """The fewest neighbouring bands that hold most of what was gained."""
    so_far = np.append(0, np.cumsum(np.maximum(gained, 0)))
    for width in range(1, len(so_far)):
        held = so_far[width:] - so_far[:-width]
        if held.max() >= _MOST * so_far[-1]:
            break
    return float(edges_hz[held.argmax()]), float(edges_hz[held.argmax() + width])


def _place(less: _Windows, more: _Windows, sureness: Floats, sign: int) -> Place:
    """The parts are those of the recording with less there, whose sounds the change has spared."""
    at, group = divmod(int(sureness.argmax()), sureness.shape[1])
    gained = more.points - less.points
    rows = np.arange(max(at - _HALF_WINDOW, 0), min(at + _HALF_WINDOW + 1, len(gained)))
    across = gained[rows] @ _groups(gained.shape[1])[:, group]
    at = round(np.average(rows, weights=np.maximum(across - across.max() / 2, 0)))
    parts, time_s, half_s = less.source.parts, float(less.times_s[at]), _HALF_WINDOW * STEP_S
    part = next((p.name for p in parts if p.start_s <= time_s < p.end_s), "diastole")
    centre_s, edges_hz = float(more.times_s[at]), less.source.edges_hz
    low_hz, high_hz = _band_hz(gained[at], edges_hz)
    inside = (edges_hz[:-1] >= low_hz) & (edges_hz[1:] <= high_hz)
    return Place(
        part if parts else None,
        centre_s - half_s,
        centre_s + half_s,
        (low_hz, high_hz),
        sign * float(gained[at, inside].sum()),
    )


def find_place(before: EnergyMap, after: EnergyMap, sign: int = 0) -> Place | None:
    """Where the energy has surely changed, if anywhere.

    With a `sign`, the whole figure is known to have risen (1) or fallen (-1). If no one window
    accounts for that, the place is the whole beat.
    """
    pair = _paired(before, after)
    sureness = {way: _sureness(*pair[::way]) for way in ((sign,) if sign else (1, -1))}
    way = max(sureness, key=lambda way: sureness[way].max())
    less, more = pair[::way]
    if sureness[way].max() > _SURE:
        return _place(less, more, sureness[way], way)
    if not sign:
        return None
    band_hz = _band_hz(more.whole - less.whole, before.edges_hz)
    points = after.energy.corrected_percent - before.energy.corrected_percent
    return Place(None, float(more.times_s[0]), float(more.times_s[-1]), band_hz, points)
