"""Instantaneous amplitude around heart sounds, on a grid of one millisecond."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgeheart.arrays import Floats, Ints, middle
from edgeheart.signals import Band, Signals, cut

WINDOW_MS = 384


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
    weights = np.hanning(width_ms + 2)[1:-1]
    means = np.convolve(rows.ravel(), weights / weights.sum(), "same")
    return means.reshape(rows.shape)


def shifted(rows: Floats, shifts_ms: Ints) -> Floats:
    """Each row, read from its shift onwards. What lies beyond its ends is meaningless."""
    starts = np.arange(len(rows)) * WINDOW_MS + shifts_ms
    return rows.take(starts[:, None] + np.arange(WINDOW_MS), mode="clip")


def aligned(rows: Floats, shifts_ms: Ints, part: slice, reach_ms: int, step_ms: int = 1) -> Ints:
    """New shifts, within reach of the old, that best match each row to `part` of the median row.

    With a longer step, of which the reach is a multiple, it is the outline alone that is matched.
    """
    moved = shifted(rows, shifts_ms)
    usual = middle(moved[:, part.start : part.stop : step_ms])
    usual = usual - usual.mean()
    if step_ms > 1:
        usual = smoothed(usual, 11)
    stretch = moved[:, part.start - reach_ms : part.stop + reach_ms : step_ms].copy()
    scores = np.einsum("bst,t->bs", sliding_window_view(stretch, len(usual), 1), usual)
    new: Ints = shifts_ms + step_ms * scores.argmax(axis=1) - reach_ms
    return new - int(middle(new))


def rises(rows: Floats) -> Rises:
    """Every rise in every row, in order."""
    levels = rows.ravel()
    slopes = np.diff(rows, append=rows[:, -1:]).ravel()
    edges = np.flatnonzero(np.diff(slopes > 0, prepend=False))
    troughs, peaks = edges[::2], edges[1::2]
    steepest = np.maximum.reduceat(slopes, troughs)
    reached = np.repeat(np.r_[np.inf, steepest], np.diff(np.r_[0, troughs, len(slopes)]))
    hits = np.flatnonzero(slopes == reached)
    at = hits[hits.searchsorted(troughs)]
    feet = at % rows.shape[1] - (levels[at] - levels[troughs]) / steepest
    return Rises(at // rows.shape[1], feet, levels[peaks] - levels[troughs], levels[peaks])
