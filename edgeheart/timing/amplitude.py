"""Instantaneous amplitude around heart sounds, on a grid of one millisecond."""

from functools import cache
from typing import NamedTuple

import numpy as np

from edgeheart.arrays import Floats, Ints, middle
from edgeheart.scaled import cut, sliding
from edgeheart.signals import Band, Signals

WINDOW_MS = 384  # holds the longest sound, with room to shift it either way
_OUTLINE_STEPS = 11  # about 30 ms, which runs the parts of a sound together


class Rises(NamedTuple):
    """Climbs from one trough of an amplitude to the next peak."""

    rows: Ints
    feet_ms: Floats  # where the steepest tangent meets the level of the trough
    heights: Floats
    tops: Floats


def amplitudes(signals: Signals, starts_s: Floats, bands: tuple[Band, ...]) -> Floats:
    """In windows that begin at `starts_s`: by band, window and time."""
    windows = [cut(signals.amplitude(band), 1000 * starts_s, WINDOW_MS) for band in bands]
    return np.array(windows, np.float64)


def smoothed(rows: Floats, width_ms: int) -> Floats:
    """A raised-cosine mean along the last axis. `width_ms` is odd."""
    return np.correlate(rows.ravel(), _bell(width_ms), "same").reshape(rows.shape)


@cache
def _bell(width_ms: int) -> Floats:
    weights = np.hanning(width_ms + 2)[1:-1]
    return weights / float(weights.sum())


def shifted(rows: Floats, shifts_ms: Ints, start_ms: int = 0, stop_ms: int = WINDOW_MS) -> Floats:
    """A part of each row, read that row's shift later. What lies beyond its ends is meaningless."""
    starts = np.arange(start_ms, start_ms + rows.size, WINDOW_MS) + shifts_ms
    return cut(rows.ravel(), starts, stop_ms - start_ms)


def aligned(rows: Floats, shifts_ms: Ints, part: slice, reach_ms: int, step_ms: int = 1) -> Ints:
    """New shifts, within reach of the old, that best match each row to `part` of the median row.

    With a longer step, of which the reach is a multiple, it is the outline alone that is matched.
    """
    stretch = shifted(rows, shifts_ms, part.start - reach_ms, part.stop + reach_ms)[:, ::step_ms]
    usual = middle(stretch[:, reach_ms // step_ms : -reach_ms // step_ms])
    usual -= usual.sum() / len(usual)
    if step_ms > 1:
        usual = smoothed(usual, _OUTLINE_STEPS)
    scores = np.einsum("bst,t->bs", sliding(stretch, len(usual)), usual)
    new: Ints = shifts_ms + step_ms * scores.argmax(axis=1) - reach_ms
    return new - int(middle(new))


def rises(rows: Floats) -> Rises:
    """Every rise in every row, in order."""
    levels = rows.ravel()
    slopes = np.zeros(len(levels) + 1)  # each from the level before, and none into a row's first
    np.subtract(levels[1:], levels[:-1], out=slopes[1:-1])
    slopes[:: rows.shape[1]] = 0
    rising, slopes = slopes > 0, slopes[1:]
    edges = (rising[1:] != rising[:-1]).nonzero()[0]
    troughs, peaks = edges[::2], edges[1::2]
    steepest = np.maximum.reduceat(slopes, troughs)
    steps = rising[1:].nonzero()[0]
    hits = steps[slopes[steps] == steepest.repeat(peaks - troughs)]
    at = hits[hits.searchsorted(troughs)]
    feet = at % rows.shape[1] - (levels[at] - levels[troughs]) / steepest
    return Rises(at // rows.shape[1], feet, levels[peaks] - levels[troughs], levels[peaks])
