"""A grade for the signal: good, fair or poor, and why."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from edgeheart.beats import Segmentation
from edgeheart.quality import fitted
from edgeheart.quality.traits import Traits, measure_traits
from edgeheart.recording import Recording
from edgeheart.signals import Signals

Grade: TypeAlias = Literal["good", "fair", "poor"]

# Shares of the beats. Only those clear of noise are measured, however well they were heard.
_GOOD_CLEAN_SHARE = 0.7
_FAIR_CLEAN_SHARE = 0.2
_FAULTS = {
    "clarity_db": "The heart sounds are faint against the background.",
    "softer_db": "One of the two heart sounds is hard to hear.",
    "likeness_db": "The beats are unlike one another.",
    "calm_db": "Knocks or rubbing are louder than the heart.",
    "confidence": "The heart sounds are hard to follow.",
}


@dataclass(frozen=True)
class Quality:
    """`score` runs from 0 to 1: the chance that a reviewer would pass the recording.

    `reason` names the chief fault, as a sentence. It is None only when the grade is good.
    """

    grade: Grade
    score: float
    reason: str | None = None

    def to_json(self) -> dict[str, object]:
        return {"grade": self.grade, "score": round(self.score, 3), "reason": self.reason}


def grade_signal(
    recording: Recording, segmentation: Segmentation, *, signals: Signals | None = None
) -> Quality:
    """Grade a recording, or a few seconds of one, by how well its beats were heard."""
    traits = measure_traits(signals or Signals(recording), segmentation)
    if traits is None:
        return Quality("poor", 0.0, "No whole heartbeat was heard.")
    lifts = {
        name: fitted.WEIGHTS[name] * (value - fitted.USUAL[name])
        for name, value in zip(Traits._fields, traits, strict=True)
    }
    score = 1 / (1 + math.exp(-fitted.USUAL_LOG_ODDS - sum(lifts.values())))
    fault = _FAULTS[min(lifts, key=lifts.__getitem__)]
    beats, clean = len(segmentation.beats), len(segmentation.clean_beats)
    noisy = f"Noise covers {beats - clean} of the {beats} beats."
    if score < fitted.FAIR_SCORE:
        return Quality("poor", score, fault)
    if clean < _FAIR_CLEAN_SHARE * beats:
        return Quality("poor", score, noisy)
    if clean < _GOOD_CLEAN_SHARE * beats:
        return Quality("fair", score, noisy)
    return Quality("good", score) if score >= fitted.GOOD_SCORE else Quality("fair", score, fault)
