"""The murmur verdicts of the host and the kernel on the public recordings, each worked out once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import edgeheart
from edgeheart import Recording, kernel
from edgeheart.arrays import Floats
from edgeheart.io import read_table
from edgeheart.labelled.murmur_scores import Labels
from edgeheart.murmur import Murmur, combine_sites
from edgeheart.murmur.model import kernel_lead, kernel_verdict, shipped_model
from edgeheart.murmur.verdict import judge, lead
from edgeheart_host.calibration.murmur import Fit, fit_offset
from training import front_ends
from training.murmur_corpus import UNHEARD_FOLD, UNHEARD_SET, Entry, entries

FAULTS: dict[str, Callable[[Floats], Floats]] = {
    "A noise gate, shut for half the time": front_ends.gated,
    "Hum at 49.8 Hz, 20 dB over the sound": front_ends.hummed,
    "A converter of which the peaks span 60 levels": front_ends.coarse,
}
_LEAD_IN_S = 0.05  # of a clip, before its first S1


@dataclass(frozen=True)
class Result:
    entry: Entry
    host: Murmur
    kernel: Murmur
    clip_starts_s: Sequence[float]  # of four clean beats in a row; none unless the signal is good


@dataclass(frozen=True)
class Share:
    count: int
    total: int

    @classmethod
    def of(cls, murmurs: Iterable[Murmur], verdict: str = "present") -> "Share":
        verdicts: list[str] = [murmur.verdict for murmur in murmurs]
        return cls(verdicts.count(verdict), len(verdicts))

    def __float__(self) -> float:
        return self.count / self.total

    def __str__(self) -> str:
        return f"{self.count} of {self.total} ({float(self):.0%})" if self.total else ""


def _result(entry: Entry, fault: Callable[[Floats], Floats] | None = None) -> Result:
    recording = entry.load()
    if fault:
        recording = Recording(
            fault(recording.samples - recording.samples.mean()), recording.rate_hz
        )
    analysis = edgeheart.analyze(recording)
    probability = kernel.run(recording, kernel.Config(energy_rate_hz=None)).murmur_probability
    own = Murmur("unknown" if probability is None else kernel_verdict(probability), probability)
    good = analysis.quality and analysis.quality.grade == "good"
    beats = analysis.segmentation.clean_beats if good else ()
    rows = [
        [beat.s1.start_s - _LEAD_IN_S for beat in beats[at : at + 4]]
        for at in range(1, len(beats) - 3)
        if all(beats[i].next_s1 == beats[i + 1].s1 for i in range(at, at + 3))
    ]
    return Result(entry, analysis.murmur, own, rows[len(rows) // 2] if rows else ())


def _children(results: Iterable[Result]) -> list[list[Result]]:
    children = defaultdict(list)
    for result in results:
        if result.entry.labels:
            children[result.entry.labels["Patient ID"]].append(result)
    return list(children.values())


def by_child(results: Iterable[Result]) -> list[tuple[Murmur, Labels]]:
    return [
        (combine_sites([r.host for r in own]), own[0].entry.labels) for own in _children(results)
    ]


def kernel_by_child(results: Iterable[Result]) -> list[tuple[Murmur, Labels]]:
    """The kernel's highest figure among a child's recordings."""
    return [
        (max((r.kernel for r in own), key=lambda m: m.probability or -1), own[0].entry.labels)
        for own in _children(results)
    ]


class Measures:
    def __init__(self, data: Path) -> None:
        self._data = data

    @cached_property
    def val(self) -> list[Result]:
        return [_result(entry) for entry in entries(self._data, "val")]

    def of(self, source: str, verdict: str | None, *, good: bool | None = None) -> list[Result]:
        """Those of `val` in one set, or with "adults" in any of the Challenge's six."""
        return [
            result
            for result in self.val
            if source == result.entry.source
            or (source == "adults" and len(result.entry.source) == 1)
            if result.entry.verdict == verdict and good in (None, result.entry.good)
        ]

    @cached_property
    def bmd_hs(self) -> list[Result]:
        folder = self._data / "bmd-hs"
        return [
            _result(
                Entry(folder / row["file"], "bmd-hs", row["patient"], None, healthy=row["N"] == "1")
            )
            for row in read_table(folder / "labels.csv", ["file", "patient", "N"])
        ]

    @cached_property
    def manikin(self) -> list[Result]:
        return [
            _result(Entry(path, "manikin", "", "absent", healthy="_N_" in path.name))
            for path in sorted(self._data.glob("manikin/*.flac"))
        ]

    @cached_property
    def folds(self) -> list[tuple[Murmur, Labels]]:
        """Each child of `train`, by the one network that never heard that child."""
        children = defaultdict(list)
        for entry in entries(self._data, "train"):
            if entry.labels:
                children[entry.labels["Patient ID"]].append(entry)
        pairs = []
        for own in children.values():
            sites = (edgeheart.analyze(entry.load()).murmur for entry in own)
            heard = [site.evidence for site in sites if site.evidence]
            pairs.append((judge(shipped_model().member(own[0].fold), heard), own[0].labels))
        return pairs

    @cached_property
    def faults(self) -> dict[str, list[Result]]:
        children = [
            r.entry for r in self.val if r.entry.labels.get("verdict") in ("present", "absent")
        ]
        return {name: [_result(e, fault) for e in children] for name, fault in FAULTS.items()}

    def clips(self, cycles: int) -> dict[str, list[Murmur]]:
        """The verdicts on clips of good recordings, by the whole recording's verdict."""
        found: dict[str, list[Murmur]] = {"present": [], "absent": []}
        for result in self.val:
            if result.clip_starts_s and result.host.verdict in found:
                whole = result.entry.load()
                start, end = (round(result.clip_starts_s[i] * whole.rate_hz) for i in (0, cycles))
                clip = Recording(whole.samples[start:end], whole.rate_hz)
                found[result.host.verdict].append(edgeheart.analyze(clip).murmur)
        return found

    @cached_property
    def _healthy_unheard(self) -> tuple[list[Result], list[Result]]:
        """Those of `train`, and the good ones of `val`."""
        known = (e for e in entries(self._data, "train") if e.source == UNHEARD_SET and e.healthy)
        return [_result(entry) for entry in known], self.of(UNHEARD_SET, "absent", good=True)

    def new_stethoscope(self) -> tuple[Fit, Share, Share]:
        """The host's calibration for a set never trained on; false alarms before it and after."""
        model = shipped_model().member(UNHEARD_FOLD)
        train, val = ([r.host.evidence for r in part] for part in self._healthy_unheard)
        fit = fit_offset([lead(model, evidence) for evidence in train if evidence])
        before, after = (
            Share.of(judge(model, [replace(x, offset=offset)] if x else []) for x in val)
            for offset in (0, fit.offset)
        )
        return fit, before, after

    def calibrated_kernel(self) -> tuple[Fit, Share, Share]:
        """The same for the kernel, which did train on that set."""
        train, val = (
            [kernel_lead(r.kernel.probability) for r in part if r.kernel.probability is not None]
            for part in self._healthy_unheard
        )
        fit, total = fit_offset(train), len(self._healthy_unheard[1])
        before, after = (
            Share(sum(x + offset > 0 for x in val), total) for offset in (0, fit.offset)
        )
        return fit, before, after


@cache
def measures(data: Path) -> Measures:
    return Measures(data)
