"""Which parts of a recording are too noisy, or too loud, to measure."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias, get_args

from edgeheart.beats import Segmentation, Span, SpanSet
from edgeheart.errors import InputError
from edgeheart.recording import Recording

Detector: TypeAlias = Literal["kernel", "carvalho", "carvalho-paper", "both"]

_HEAVY_CLIPPING = 0.25  # of the clean beats; fewer leave the median beat as it was


def with_noise(
    recording: Recording, segmentation: Segmentation, detector: Detector
) -> Segmentation:
    """The kernel's segmentation, with the noise spans of the chosen detector."""
    if detector not in get_args(Detector):
        raise InputError(
            f"there is no noise detector {detector!r}; choose from {get_args(Detector)}"
        )
    if detector == "kernel":
        return segmentation
    from edgeheart.quality.periodicity import FITTED, PAPER, noise_spans

    found = noise_spans(recording, PAPER if detector == "carvalho-paper" else FITTED)
    spans = [*found, *(segmentation.noise if detector == "both" else ())]
    return replace(segmentation, noise=SpanSet(spans).spans)


def heavily_clipped(segmentation: Segmentation, clipping: Sequence[Span]) -> bool:
    """Whether clipping, which sounds like a murmur, is in many of the beats to be measured."""
    spans, beats = SpanSet(clipping), segmentation.clean_beats
    return sum(spans.touches(b.s1.start_s, b.end_s) for b in beats) > _HEAVY_CLIPPING * len(beats)
