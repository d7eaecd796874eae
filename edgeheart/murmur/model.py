"""The shipped murmur model: an SVM and two logistic regressions, which `training.murmur` fits."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.murmur.cycle import Cycle
from edgeheart.murmur.svm import Machine, margin

Verdict: TypeAlias = Literal["present", "unknown", "absent"]
VERDICTS: tuple[Verdict, ...] = ("present", "unknown", "absent")
GAINS = np.array([5, 3, 1])  # of each right verdict, as in the 2022 PhysioNet Challenge
FORMAT, VERSION = "edgeheart-murmur", 1
SHIPPED_PATH = Path(__file__).with_name("model.json")


@dataclass(frozen=True, eq=False)
class Evidence:
    """What one recording offers. `quality` says how well its heart was heard."""

    cycle: Cycle
    quality: Floats
    offset: float = 0.0  # of the stethoscope, added to the log odds of a murmur

    @property
    def features(self) -> Floats:
        """Held to the range that real recordings cover, so that nothing is extrapolated far."""
        return np.clip(self.cycle.contrasts(), -25, 20)


@dataclass(frozen=True)
class Model:
    """The scorer rates one recording. In each row of a decision, the last weight is the bias."""

    scorer: Machine
    recording: list[list[float]]  # a row for each of VERDICTS
    person: list[list[float]]
    loudness_db: list[float]
    pitch_hz: list[float]

    def score(self, evidence: Evidence) -> float:
        return margin(self.scorer, evidence.features)

    def chances(self, sites: Sequence[Evidence]) -> Floats:
        """Of each of VERDICTS, from one recording or from several of one person."""
        row = summary([self.score(site) for site in sites], sites)
        scores = np.array(self.recording if len(sites) == 1 else self.person) @ np.append(row, 1)
        scores[0] += np.mean([site.offset for site in sites])
        odds: Floats = np.exp(scores - scores.max())
        return odds / float(odds.sum())


def summary(scores: Sequence[float], sites: Sequence[Evidence]) -> Floats:
    """A murmur may be heard at one site only, so the strongest counts."""
    return np.array([max(scores), *np.mean([site.quality for site in sites], axis=0)])


def verdict_of(chances: Floats) -> Verdict:
    """The verdict with the greatest expected gain: to miss a murmur costs most."""
    return VERDICTS[int((chances * GAINS).argmax())]


def kernel_verdict(probability: float) -> Verdict:
    """The same rule for the kernel's figure, which is either a murmur or none."""
    return verdict_of(np.array([probability, 0, 1 - probability]))


@cache
def shipped_model() -> Model:
    fields = json.loads(SHIPPED_PATH.read_bytes())["model"]
    fields["scorer"]["vectors"] = np.array(fields["scorer"]["vectors"])
    return Model(**fields)
