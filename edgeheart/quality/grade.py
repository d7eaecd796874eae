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
_CLIPPED_DB = (
    27.0  # with under 0.2% of the samples at the rails, clipping is not named as the fault
)
# A steady rhythm cannot make up for faintness: a murmur or an S3 would lie under the background.
_GOOD_CLARITY_DB = 6.5
_FAIR_CLARITY_DB = 4.0
# A murmur that fills most of the cycle lowers clarity too. Sounds that stand this much further over
# the quietest pause are not faint.
_PAUSE_MARGIN_DB = 6.0
_FAULTS = {
    "clarity_db": "The heart sounds are faint against the background.",
    "softer_db": "One of the two heart sounds is hard to hear.",
    "likeness_db": "The beats are unlike one another.",
    "first_db": "The heart sounds are faint against the background.",
    "steadiness_db": "The heart sounds come and go.",
    "rhythm": "The sound hardly repeats from beat to beat.",
    "headroom_db": "The loudest sounds are cut off: lower the gain.",
    "calm_db": "Knocks or rubbing are louder than the heart.",
}


@dataclass(frozen=True)
class Quality:
    """`score` runs from 0 to 1: the chance that a reviewer would pass the recording.

    The grade follows the score, but is lower if the sounds are faint or few beats are clean.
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
    if traits.headroom_db > _CLIPPED_DB:
        del lifts["headroom_db"]
    fault = _FAULTS[min(lifts, key=lifts.__getitem__)]
    beats, clean = len(segmentation.beats), len(segmentation.clean_beats)
    noisy = f"Noise covers {beats - clean} of the {beats} beats."
    clarity_db = max(traits.clarity_db, traits.softer_db - _PAUSE_MARGIN_DB)
    # Each is a value, the least for a fair grade, the least for a good one, and the reason.
    checks = (
        (score, fitted.FAIR_SCORE, fitted.GOOD_SCORE, fault),
        (clean / beats, _FAIR_CLEAN_SHARE, _GOOD_CLEAN_SHARE, noisy),
        (clarity_db, _FAIR_CLARITY_DB, _GOOD_CLARITY_DB, _FAULTS["clarity_db"]),
    )
    for value, fair, _, reason in checks:
        if value < fair:
            return Quality("poor", score, reason)
    for value, _, good, reason in checks:
        if value < good:
            return Quality("fair", score, reason)
    return Quality("good", score)
