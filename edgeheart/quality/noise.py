"""Which parts of a recording are too noisy to measure."""

from dataclasses import replace
from typing import Literal, TypeAlias, get_args

from edgeheart.beats import Segmentation, SpanSet
from edgeheart.errors import InputError
from edgeheart.recording import Recording

Detector: TypeAlias = Literal["kernel", "carvalho", "carvalho-paper", "both"]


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
