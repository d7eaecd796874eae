"""Which beats to measure, and which stretch of each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from edgeheart.arrays import Bools, Floats, middle
from edgeheart.beats import LONGEST_CYCLE_S, Segmentation, SpanSet
from edgeheart.errors import InputError
from edgeheart.kernel import spec
from edgeheart.recording import Recording

R_TO_S1_CENTRE_S = 0.05  # the usual delay, for beats that are timed by an ECG
_SHORTEST_CYCLE_S = 0.15  # 400 bpm: nothing shorter is a heartbeat

# A beat under this share of the usual length is left out, since it would cut all the others short.
_PAPER_SHORTEST_SHARE = 1 / 2
_KERNEL_SHORTEST_SHARE = spec.PREMATURE_Q4 / (16 * 60000)
_KERNEL_LEAD_S = spec.BEAT_LEAD_MS / 1000  # before the centre of S1
_KERNEL_ROUNDING_S = spec.FRAME_MS / 2000  # what its cut to whole blocks loses, on average

_SAME_POINT_S = 0.04  # two of the kernel's frames: noise flags so near one point of the beat recur
_FEWEST_RECURRING, _RECURRING_SHARE = 3, 0.6  # of the flags; by chance about 0.15 would
_MANY_FLAGGED = 1 / 3  # of the beats: fewer can be left out without losing what they hold
_ODD_SYSTOLE_S = 0.04  # from the usual one: a true systole varies by a quarter of this
_SHORT_CYCLE, _MOST_SHORT = 0.9, 0.25  # of the usual cycle; the share of beats that may go for it
_FEWEST_REGULAR = 4


class Part(NamedTuple):
    """A stretch of the beat, in seconds from the start of S1."""

    name: str
    start_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class Cycles:
    """Times in the recording, one for each cycle that is fit to measure."""

    onsets_s: Floats  # of S1, or the R peak
    starts_s: Floats  # of the stretch to measure
    ends_s: Floats
    s2_s: Floats  # the centre of S2; NaN for beats that are timed by an ECG
    left_out: int  # cycles that touch noise or a gap, or are short
    usual_s: float  # their median length


def _regular(systoles_s: Floats, cycles_s: Floats) -> Bools:
    """Not those with a misplaced sound, nor the shortest few, which would hide the diastole of all
    the others. If too few are left, all count as regular."""
    odd = np.abs(systoles_s - np.median(systoles_s)) > _ODD_SYSTOLE_S  # never, without an S2
    odd |= cycles_s < min(_SHORT_CYCLE * middle(cycles_s), np.quantile(cycles_s, _MOST_SHORT))
    regular: Bools = ~odd | ((~odd).sum() < max(_FEWEST_REGULAR, len(odd) / 2))
    return regular


def whole_cycles(
    recording: Recording,
    segmentation: Segmentation,
    r_peaks_s: Sequence[float] | None,
    *,
    as_paper: bool,
    only_regular: bool = False,
) -> Cycles:
    """The paper cuts at the start of each S1. The kernel cuts a little before its centre, which
    keeps all of S1 and none of the next however the beat is shifted."""
    if r_peaks_s is None:
        rows = [
            (b.s1.start_s, b.end_s, b.s1.centre_s, b.next_s1.centre_s, b.s2.centre_s)
            for b in segmentation.beats
            if b.next_s1
        ]
    else:
        rows = [
            (a, b, a + R_TO_S1_CENTRE_S, b + R_TO_S1_CENTRE_S, np.nan)
            for a, b in pairwise(sorted(r_peaks_s))
            if b - a <= LONGEST_CYCLE_S
        ]
    onsets, next_onsets, centres, next_centres, s2 = np.array(rows).reshape(-1, 5).T
    starts, ends, share = onsets, next_onsets, _PAPER_SHORTEST_SHARE
    if not as_paper:
        starts, ends = centres - _KERNEL_LEAD_S, next_centres - _KERNEL_LEAD_S - _KERNEL_ROUNDING_S
        share = _KERNEL_SHORTEST_SHARE
    unfit = SpanSet([*segmentation.noise, *recording.gaps])
    spans = zip(np.minimum(starts, onsets).tolist(), next_onsets.tolist(), strict=True)
    fit = np.array([not unfit.touches(*span) for span in spans], dtype=bool)
    fit &= (onsets >= 0) & (next_onsets <= recording.duration_s)
    fit &= ends - starts >= _SHORTEST_CYCLE_S
    if fit.sum() > 2:
        fit &= ends - starts >= share * middle((ends - starts)[fit])
    if fit.sum() < 2:
        raise InputError(
            f"beat energy needs two whole beats clear of noise and gaps; there are {fit.sum()}"
        )
    cycles_s = (next_centres - centres)[fit]
    if only_regular:
        fit[np.flatnonzero(fit)] = _regular((s2 - centres)[fit], cycles_s)
    return Cycles(
        onsets[fit], starts[fit], ends[fit], s2[fit], int((~fit).sum()), float(middle(cycles_s))
    )


def without_recurring_noise(segmentation: Segmentation) -> Segmentation:
    """Noise ignores the heart. Flags that begin at one point of many beats mark a sound of the
    heart's that differs each time, which is the very thing to measure."""
    beats, noise = segmentation.beats, segmentation.noise
    flagged = len(beats) - len(segmentation.clean_beats)
    if len(noise) < _FEWEST_RECURRING or flagged <= _MANY_FLAGGED * len(beats):
        return segmentation
    s1_s = np.array([-np.inf, *(beat.s1.centre_s for beat in beats)])
    starts_s = np.array([span.start_s for span in noise])
    after_s = starts_s - s1_s[s1_s.searchsorted(starts_s + _KERNEL_LEAD_S) - 1]
    points_s = np.arange(-_KERNEL_LEAD_S, LONGEST_CYCLE_S, _SAME_POINT_S / 4)
    near = np.abs(after_s - points_s[:, None]) <= _SAME_POINT_S
    recurs = near[near.sum(axis=1).argmax()]
    if recurs.sum() < max(_FEWEST_RECURRING, _RECURRING_SHARE * len(noise)):
        return segmentation
    return replace(segmentation, noise=tuple(compress(noise, ~recurs)))


def usual_parts(segmentation: Segmentation) -> tuple[Part, ...]:
    """S1, systole and S2 of the usual beat; none if the segmentation has no beat."""
    rows = [
        (b.s1.start_s, b.s1.end_s, b.s2.start_s, b.s2.end_s)
        for b in segmentation.clean_beats or segmentation.beats
    ]
    if not rows:
        return ()
    times = np.array(rows)
    edges = np.maximum.accumulate(middle(times - times[:, :1])).tolist()
    return tuple(map(Part, ("s1", "systole", "s2"), edges, edges[1:]))
