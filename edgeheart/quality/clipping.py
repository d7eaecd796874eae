"""Where a recording is too loud to measure."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edgeheart.beats import Segmentation, Span, SpanSet
from edgeheart.kernel import spec
from edgeheart.recording import Recording

_HEAVY = 0.25  # of the clean beats; fewer leave the median beat as it was
_FEWEST_UNCLIPPED = 10  # beats; fewer may be only the odd ones of an overdriven recording
_FRAME_S = 0.02  # the kernel places a span to its frame
_AT_THE_RAIL = 1e-4  # of the swing; a peak that is not cut off has one sample so near the top


def confirmed_clipping(recording: Recording, clipping: Sequence[Span]) -> tuple[Span, ...]:
    """Those of the kernel's spans that the recording's own samples bear out.

    A slow recording is resampled for the kernel, and a peak can then overshoot full scale.
    """
    if not clipping or recording.rate_hz >= min(spec.INPUT_RATES_HZ):
        return tuple(clipping)
    samples = recording.samples
    known = samples[np.isfinite(samples)]
    low, high = known.min(), known.max()
    near = _AT_THE_RAIL * high - _AT_THE_RAIL * low
    rails = (samples <= low + near, samples >= high - near)
    rails_s = [np.flatnonzero(rail) / recording.rate_hz for rail in rails]

    def railed(span: Span) -> int:
        return max(
            int(np.ptp(x.searchsorted([span.start_s - _FRAME_S, span.end_s]))) for x in rails_s
        )

    return tuple(span for span in clipping if railed(span) > 1)


def heavily_clipped(segmentation: Segmentation, clipping: Sequence[Span]) -> bool:
    """Whether clipping, which sounds like a murmur, is in many of the beats to be measured."""
    spans, beats = SpanSet(clipping), segmentation.clean_beats
    return sum(spans.touches(b.s1.start_s, b.end_s) for b in beats) > _HEAVY * len(beats)


def without_clipping(segmentation: Segmentation, clipping: Sequence[Span]) -> Segmentation | None:
    """With heavy clipping listed as noise; None if that leaves too few beats to judge."""
    if not heavily_clipped(segmentation, clipping):
        return segmentation
    rest = replace(segmentation, noise=SpanSet([*segmentation.noise, *clipping]).spans)
    return rest if len(rest.clean_beats) >= _FEWEST_UNCLIPPED else None
