"""The murmur model: its networks, and the regressions that turn their odds into a verdict."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from edgeheart.arrays import Floats, Singles
from edgeheart.errors import InputError
from edgeheart.files import atomic_path
from edgeheart.murmur.cycle import BANDS, Cycle
from edgeheart.murmur.network import MURMUR, UNCLEAR, Heard, listen

Verdict: TypeAlias = Literal["present", "unknown", "absent"]
VERDICTS: tuple[Verdict, ...] = ("present", "unknown", "absent")
GAINS = np.array([5, 3, 1])  # of each right verdict, as in the 2022 PhysioNet Challenge
FORMAT, VERSION = "edgeheart-murmur", 2
SHIPPED_PATH = Path(__file__).with_name("model.npz")
CLIP_BEATS = 4  # a recording with no more than these is a clip
_OUTLINE_STEPS = 4  # of the cycle, in each step of its outline
_LAYER = "layer_"
_KERNEL_STEP = 2.0**-15  # of its probability


@dataclass(frozen=True, eq=False)
class Evidence:
    """What one recording offers.

    `quality` is the segmenter's confidence and the share of the beats that are clean, each from 0
    to 1. `offset` is the stethoscope's, and is added to the log odds of a murmur.
    """

    cycle: Cycle
    quality: Floats
    offset: float = 0.0
    in_noise: bool = False  # most of the cycle's beats were marked as noise
    poor: bool = False  # the signal's grade


def outline(cycle: Cycle) -> Floats:
    """The cycle's levels at a coarser step, in dB, as one row."""
    coarse: Floats = cycle.levels.reshape(-1, _OUTLINE_STEPS, BANDS).mean(axis=1).ravel()
    return coarse


@dataclass(frozen=True, eq=False)
class Model:
    """`training.murmur` fits it. In each row of a decision, the last weight is the bias."""

    layers: Mapping[str, Singles]  # of one network for each fold of the training set
    recording: Floats  # the decision for one recording: a row for each of VERDICTS
    person: Floats  # and for several
    loudness_db: Floats  # the two levels that part the three words
    pitch_hz: Floats
    familiar: Floats  # outlines that stand for all that was trained on
    strangest_db: Floats  # how far from the nearest of them a cycle may lie
    clip_shift: Floats  # in log odds: how much less clear the networks find a clip than its whole

    def hear(self, cycle: Cycle) -> Heard:
        heard = listen(self.layers, cycle)
        if cycle.beats <= CLIP_BEATS:
            heard.outputs[UNCLEAR] -= self.clip_shift
        return heard

    def score(self, evidence: Evidence) -> float:
        """The networks' log odds of a murmur."""
        return float(self.hear(evidence.cycle).outputs[MURMUR])

    def strangeness_db(self, cycle: Cycle) -> float:
        """The root-mean-square distance to the most similar sound that was trained on."""
        own = outline(cycle).astype(np.float32)
        rows, squares = self._familiar_rows
        nearest = rows[(squares - 2 * (rows @ own)).argmin()]
        return float(np.sqrt(((nearest - own) ** 2).mean()))

    @cached_property
    def _familiar_rows(self) -> tuple[Singles, Singles]:
        """With the sum of each one's squares."""
        rows = self.familiar.astype(np.float32)
        return rows, (rows**2).sum(axis=1)

    def chances(self, sites: Sequence[Evidence], heard: Sequence[Heard] = ()) -> Floats:
        """Of each of VERDICTS, from one recording or from several of one person."""
        row = summary(heard or [self.hear(site.cycle) for site in sites], sites)
        scores = (self.recording if len(sites) == 1 else self.person) @ np.append(row, 1)
        odds: Floats = np.exp(scores - scores.max())
        return odds / float(odds.sum())

    @cached_property
    def checksum(self) -> int:
        return zlib.crc32(self.recording.astype("<f8").tobytes())

    def member(self, fold: int) -> "Model":
        """With only the network that never saw the people of one fold."""
        return replace(self, layers={name: x[fold : fold + 1] for name, x in self.layers.items()})

    def save(self, path: Path, *, overwrite: bool = False) -> None:
        arrays = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "layers"}
        arrays |= {_LAYER + name: x.astype(np.float16) for name, x in self.layers.items()}
        arrays["familiar"] = np.rint(self.familiar).astype(np.int8)
        with atomic_path(path, overwrite=overwrite) as partial, partial.open("wb") as file:
            np.savez_compressed(file, format=FORMAT, version=VERSION, **arrays)

    @classmethod
    def load(cls, path: Path) -> "Model":
        with np.load(path, allow_pickle=False) as stored:
            arrays = dict(stored)
        if (str(arrays.pop("format", "")), int(arrays.pop("version", 0))) != (FORMAT, VERSION):
            raise InputError(f"{path} is not a murmur model of version {VERSION}")
        names = [name for name in arrays if name.startswith(_LAYER)]
        layers = {name.removeprefix(_LAYER): arrays.pop(name).astype(np.float32) for name in names}
        return cls(layers, **{name: x.astype(np.float64) for name, x in arrays.items()})


def summary(heard: Sequence[Heard], sites: Sequence[Evidence]) -> Floats:
    """What a decision weighs. A murmur may be at one site only, so the strongest counts most."""
    murmur, unclear = np.array([site.outputs[[MURMUR, UNCLEAR]] for site in heard]).T
    murmur += [site.offset for site in sites]
    quality = np.mean([site.quality for site in sites], axis=0)
    return np.array([(2 * murmur.max() + murmur.mean()) / 3, unclear.mean(), *quality])


def verdict_of(chances: Floats) -> Verdict:
    """The verdict with the greatest expected gain: to miss a murmur costs most."""
    return VERDICTS[int((chances * GAINS).argmax())]


def kernel_verdict(probability: float) -> Verdict:
    """The same rule for the kernel's figure, which is either a murmur or none."""
    return verdict_of(np.array([probability, 0, 1 - probability]))


def kernel_lead(probability: float) -> float:
    """By how much, in log odds, the kernel's figure is a murmur. Under zero it is none."""
    held = min(max(probability, _KERNEL_STEP), 1 - _KERNEL_STEP)
    return float(np.log(held * GAINS[0] / ((1 - held) * GAINS[2])))


@cache
def shipped_model() -> Model:
    return Model.load(SHIPPED_PATH)
