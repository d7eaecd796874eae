"""The murmur verdict for a recording, and for a person."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.beats import Beat, Segmentation, Span
from edgeheart.murmur.cycle import beats_to_hear, typical_cycle
from edgeheart.murmur.description import Description, describe_phases
from edgeheart.murmur.model import Evidence, Model, Verdict, shipped_model, verdict_of
from edgeheart.murmur.network import MURMUR
from edgeheart.murmur.types import TypeModel, type_features
from edgeheart.recording import Recording
from edgeheart.signals import FULL_RATE_HZ, Signals

_USUAL_CONFIDENCE = 0.85  # stands in for a segmenter that gives none
_SURE_IN_NOISE = 0.8  # the probability that a murmur needs when its beats were marked as noise
_SURE_IF_POOR = 0.5  # and when the signal is poor, where noise alone often reaches the usual 0.15
_LARGEST_LEAD = 30.0  # in log odds; the networks stay well within it

TOO_SLOW = f"A murmur verdict needs a sample rate of {FULL_RATE_HZ} Hz or more."
TOO_FEW = "A murmur verdict needs two beats in a row."
TOO_NOISY = "The sound is too faint or noisy to judge a murmur."
COULD_HIDE = "A poor signal could hide a murmur."
UNFAMILIAR = "The sound is unlike any that the murmur model was trained on."


@dataclass(frozen=True)
class Murmur:
    """`probability` is that a listener would mark a murmur. "unknown" has a `reason`.

    With a murmur in both systole and diastole, `second_description` is of the less certain one.
    """

    verdict: Verdict
    probability: float | None = None
    description: Description | None = None
    type: str | None = None
    reason: str | None = None
    evidence: Evidence | None = field(default=None, repr=False, compare=False)
    second_description: Description | None = None

    def spans(self, beats: Sequence[Beat]) -> tuple[Span, ...]:
        """Where the murmur lies in each of `beats`; nowhere, unless it is present."""
        parts = [part for part in (self.description, self.second_description) if part]
        spans = (span for beat in beats for part in parts if (span := part.span(beat)))
        return tuple(sorted(spans, key=lambda span: span.start_s))

    def to_json(self) -> dict[str, object]:
        return {
            "verdict": self.verdict,
            "probability": None if self.probability is None else round(self.probability, 3),
            "description": self.description and asdict(self.description),
            "second_description": self.second_description and asdict(self.second_description),
            "type": self.type,
            "reason": self.reason,
        }


def evidence_of(
    recording: Recording, segmentation: Segmentation, *, signals: Signals | None = None
) -> Evidence | None:
    """None with too few beats."""
    if not (beats := beats_to_hear(segmentation)):
        return None
    confidences = [s.confidence or _USUAL_CONFIDENCE for b in beats for s in (b.s1, b.s2)]
    clean = len(segmentation.clean_beats)
    quality = np.array([np.mean(confidences), clean / len(segmentation.beats)])
    cycle = typical_cycle(recording, beats, signals=signals)
    return Evidence(cycle, quality, in_noise=2 * clean < len(beats))


def _decided(chances: Floats, sites: Sequence[Evidence]) -> tuple[Verdict, str | None]:
    """The verdict, and the reason if it is "unknown"."""
    verdict = verdict_of(chances)
    if verdict == "unknown" or (all(s.in_noise for s in sites) and chances[0] < _SURE_IN_NOISE):
        return "unknown", TOO_NOISY
    if all(site.poor for site in sites) and chances[0] < _SURE_IF_POOR:
        return "unknown", COULD_HIDE if verdict == "absent" else TOO_NOISY
    return verdict, None


def lead(model: Model, evidence: Evidence) -> float:
    """How far the log odds of a murmur could fall with one recording's verdict still "present".

    It is negative where they would have to rise.
    """
    heard, low, high = [model.hear(evidence.cycle)], -_LARGEST_LEAD, _LARGEST_LEAD
    while high - low > 1e-3:
        middle = (low + high) / 2
        sites = [replace(evidence, offset=evidence.offset - middle)]
        present = _decided(model.chances(sites, heard), sites)[0] == "present"
        low, high = (middle, high) if present else (low, middle)
    return low


def judge(model: Model, sites: Sequence[Evidence]) -> Murmur:
    """From one recording, or from several of one person."""
    sites = [site for site in sites if model.strangeness_db(site.cycle) <= model.strangest_db]
    if not sites:
        return Murmur("unknown", reason=UNFAMILIAR)
    heard = [model.hear(site.cycle) for site in sites]
    chances = model.chances(sites, heard)
    (verdict, reason), probability = _decided(chances, sites), float(chances[0])
    at = int(np.argmax([site.outputs[MURMUR] for site in heard]))
    if verdict != "present":
        return Murmur(verdict, probability, reason=reason, evidence=sites[at])
    words = model.loudness_db.tolist(), model.pitch_hz.tolist()
    first, second, *_ = *describe_phases(sites[at].cycle, heard[at], *words), None
    return Murmur(verdict, probability, first, evidence=sites[at], second_description=second)


def hear_murmur(
    recording: Recording,
    segmentation: Segmentation,
    *,
    type_model: TypeModel | None = None,
    offset: float = 0.0,
    poor: bool = False,
    signals: Signals | None = None,
) -> Murmur:
    """Judge one recording. `offset` is added to the log odds; `calibrate murmur` finds it.

    A `poor` signal can show a plain murmur, but not that there is none.
    """
    if recording.rate_hz < 0.99 * FULL_RATE_HZ:  # a corrected clock may read a little under
        return Murmur("unknown", reason=TOO_SLOW)
    if not (evidence := evidence_of(recording, segmentation, signals=signals)):
        return Murmur("unknown", reason=TOO_FEW)
    murmur = judge(shipped_model(), [replace(evidence, offset=offset, poor=poor)])
    if murmur.description and type_model and type_model.offered:
        features = type_features(recording, beats_to_hear(segmentation), murmur.description.phase)
        return replace(murmur, type=type_model.offer(features))
    return murmur


def combine_sites(sites: Sequence[Murmur]) -> Murmur:
    """One verdict for one person. It has a type only if the sites that give one agree."""
    reasons = " ".join(dict.fromkeys(site.reason for site in sites if site.reason))
    if not (heard := [site.evidence for site in sites if site.evidence]):
        return Murmur("unknown", reason=reasons or "No recording could be judged.")
    person, kinds = judge(shipped_model(), heard), {site.type for site in sites} - {None}
    return replace(person, type=kinds.pop()) if person.description and len(kinds) == 1 else person
