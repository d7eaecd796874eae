"""Systolic time intervals, and what follows from them."""

from edgeheart.timing.assessment import Assessment, assess
from edgeheart.timing.intervals import measure_intervals
from edgeheart.timing.norms import Subject
from edgeheart.timing.results import BeatTiming, Intervals, Opening, Spread

__all__ = [
    "Assessment",
    "BeatTiming",
    "Intervals",
    "Opening",
    "Spread",
    "Subject",
    "assess",
    "measure_intervals",
]
