"""The murmur verdict for a recording, and for a person."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from edgeheart.beats import Beat, Segmentation, Span
from edgeheart.murmur.cycle import FEWEST_BEATS, typical_cycle, whole_beats
from edgeheart.murmur.description import Description, describe
from edgeheart.murmur.model import Evidence, Verdict, shipped_model, verdict_of
from edgeheart.murmur.types import TypeModel, shipped_type_model, type_features
from edgeheart.recording import Recording


@dataclass(frozen=True)
class Murmur:
    """`probability` is that a listener would mark a murmur. "unknown" has a `reason`."""

    verdict: Verdict
    probability: float | None = None
    description: Description | None = None
    type: str | None = None
    reason: str | None = None
    evidence: Evidence | None = field(default=None, repr=False, compare=False)

    def spans(self, beats: Sequence[Beat]) -> tuple[Span, ...]:
        """Where the murmur lies in each of `beats`; nowhere, unless it is present."""
        spans = (self.description.span(beat) for beat in beats if self.description)
        return tuple(span for span in spans if span)

    def to_json(self) -> dict[str, object]:
        return {
            "verdict": self.verdict,
            "probability": None if self.probability is None else round(self.probability, 3),
            "description": self.description and asdict(self.description),
            "type": self.type,
        }


def evidence_of(recording: Recording, segmentation: Segmentation) -> Evidence | None:
    """None with too few clean beats."""
    beats = whole_beats(segmentation)
    if len(beats) < FEWEST_BEATS:
        return None
    cycle = typical_cycle(recording, beats)
    confidence = np.mean([s.confidence or 0.85 for beat in beats for s in (beat.s1, beat.s2)])
    clarity_db = np.mean((np.maximum(cycle.s1, cycle.s2) - cycle.floor)[:3])
    cycles_s = [b.end_s - b.s1.start_s for b in segmentation.clean_beats if b.next_s1]
    clean_share = min((sum(cycles_s) + cycles_s[0]) / recording.heard_s, 1)  # the ends cut one
    quality = (10 * confidence, min(float(clarity_db), 30) / 5, 5 * clean_share)
    return Evidence(cycle, np.array(quality))


def _judged(sites: Sequence[Evidence], kind: str | None = None) -> Murmur:
    model = shipped_model()
    chances, strongest = model.chances(sites), max(sites, key=model.score)
    verdict = verdict_of(chances)
    if verdict == "present":
        description = describe(strongest.cycle, model.loudness_db, model.pitch_hz)
        return Murmur(verdict, float(chances[0]), description, kind, evidence=strongest)
    reason = "The sound is too faint or noisy to judge a murmur." if verdict == "unknown" else None
    return Murmur(verdict, float(chances[0]), reason=reason, evidence=strongest)


def hear_murmur(
    recording: Recording,
    segmentation: Segmentation,
    *,
    type_model: TypeModel | None = None,
    offset: float = 0.0,
) -> Murmur:
    """Judge one recording from its clean beats."""
    evidence = evidence_of(recording, segmentation)
    if not evidence:
        return Murmur(
            "unknown", reason=f"A murmur verdict needs {FEWEST_BEATS} whole clean cycles."
        )
    evidence = replace(evidence, offset=offset)
    murmur, type_model = _judged([evidence]), type_model or shipped_type_model()
    if murmur.description and type_model.offered:
        features = type_features(recording, whole_beats(segmentation), murmur.description.phase)
        return _judged([evidence], type_model.offer(features))
    return murmur


def combine_sites(sites: Sequence[Murmur]) -> Murmur:
    """One verdict for one person. It has a type only if the sites that give one agree."""
    heard, kinds = (
        [site.evidence for site in sites if site.evidence],
        {s.type for s in sites} - {None},
    )
    if not heard:
        return Murmur("unknown", reason="No recording has enough clean beats.")
    return _judged(heard, kinds.pop() if len(kinds) == 1 else None)
