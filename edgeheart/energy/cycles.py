"""Which beats to measure, and which stretch of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgeheart.arrays import Floats, middle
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


def whole_cycles(
    recording: Recording,
    segmentation: Segmentation,
    r_peaks_s: Sequence[float] | None,
    *,
    as_paper: bool,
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
    return Cycles(onsets[fit], starts[fit], ends[fit], s2[fit], int((~fit).sum()))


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
