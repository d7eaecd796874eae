"""Whether a recording holds a heart that can be measured, how well, and where it is too noisy."""

from edgeheart.quality.clipping import confirmed_clipping, heavily_clipped
from edgeheart.quality.grade import Grade, Quality, grade_signal
from edgeheart.quality.noise import Detector, with_noise
from edgeheart.quality.usable import why_unusable

__all__ = [
    "Detector",
    "Grade",
    "Quality",
    "confirmed_clipping",
    "grade_signal",
    "heavily_clipped",
    "why_unusable",
    "with_noise",
]
