"""The public recordings that have a truth to score against, and the scores."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import edgeheart
from edgeheart import Recording, Segmentation
from edgeheart.arrays import Floats
from edgeheart.beats import Row
from edgeheart.io import read_annotations, read_table
from edgeheart.kernel.stream import to_pcm
from edgeheart.scoring import Score, score_s1_against_ecg, score_sounds

Segmenter = Callable[[Recording], Segmentation]

ADULT_SETS = "abcdef"
FAST_BPM = 120
RATE_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    recording: Recording
    rows: list[Row]
    r_peaks_s: Floats

    @property
    def rate_bpm(self) -> float:
        """By the R peaks if there are any, else by the annotations."""
        if self.r_peaks_s.size:
            return float(60 / np.median(np.diff(self.r_peaks_s)))
        return Segmentation.from_rows(self.rows).heart_rate_bpm or np.nan

    def changed(self, change: Callable[[Floats], Floats]) -> "Case":
        """With `change` made to its 16-bit counts, and rounded to 16 bits again."""
        counts = change(self.recording.samples * 32768)
        counts = counts / max(np.abs(counts).max() / 32768, 1)
        return replace(self, recording=Recording(to_pcm(counts), self.recording.rate_hz))

    def without_ecg(self) -> "Case":
        return replace(self, recording=Recording(self.recording.samples, self.recording.rate_hz))


def _annotated(paths: Iterable[Path]) -> list[Case]:
    return [
        Case(p.stem, edgeheart.load(p.with_suffix(".flac")), read_annotations(p), np.empty(0))
        for p in sorted(paths)
    ]


def _timed(paths: Iterable[Path], channels: list[str] | None) -> list[Case]:
    return [
        Case(
            p.stem,
            edgeheart.load(p, channels=channels),
            [],
            np.loadtxt(p.with_suffix(".rpeaks.txt")),
        )
        for p in sorted(paths)
    ]


@cache
def children(data: Path, split: str = "val") -> list[Case]:
    return _annotated(data.glob(f"circor/{split}/*.tsv"))


def children_without_murmur(data: Path) -> list[Case]:
    table = read_table(data / "circor/subjects.csv", ["Patient ID", "Murmur"])
    people = {row["Patient ID"] for row in table if row["Murmur"] == "Absent"}
    return [case for case in children(data) if case.name.split("_")[0] in people]


@cache
def adults(data: Path, letter: str, split: str = "val") -> list[Case]:
    return _annotated(data.glob(f"adults/{split}/{letter}*.tsv"))


@cache
def adults_at_rest(data: Path) -> list[Case]:
    return _timed(data.glob("physionet2016/ecg/*.hea"), None)


@cache
def around_exercise(data: Path, split: str = "val") -> list[Case]:
    return _timed(data.glob(f"exercise/{split}/*.flac"), ["pcg", "ecg"])


def fast(data: Path) -> list[Case]:
    return [case for case in around_exercise(data) if case.rate_bpm >= FAST_BPM]


def score(cases: Iterable[Case], segment: Segmenter = edgeheart.segment) -> Score:
    """S1 and S2 against the annotations, or else S1 against the R peaks, pooled."""
    total = Score()
    for case in cases:
        found = segment(case.recording)
        if case.rows:
            total += score_sounds(case.rows, found.rows())
        else:
            total += score_s1_against_ecg(case.r_peaks_s.tolist(), found)
    return total


def rates_right(cases: list[Case], segment: Segmenter = edgeheart.segment) -> float:
    """The percentage of recordings whose rate is given, and within the tolerance."""
    rates = np.array([(segment(c.recording).heart_rate_bpm or 0) / c.rate_bpm for c in cases])
    return float(100 * np.mean(np.abs(rates - 1) <= RATE_TOLERANCE))


def unsteady(cases: Iterable[Case], segment: Segmenter = edgeheart.segment) -> list[str]:
    """The recordings whose count of beats changes by over a fifth when their start is cut.

    Beats are counted after the first second, which every cut leaves. A change of one is allowed,
    since that is over a fifth of the beats of the shortest recordings.
    """
    names = []
    for case in cases:
        samples, rate_hz, counts = case.recording.samples, case.recording.rate_hz, []
        for cut_s in (0, 0.19, 0.41, 0.6, 0.83, 1):
            found = segment(Recording(samples[round(cut_s * rate_hz) :], rate_hz))
            counts.append(sum(beat.s1.centre_s + cut_s > 1 for beat in found.beats))
        if max(abs(count - counts[0]) for count in counts) > max(counts[0] / 5, 1):
            names.append(case.name)
    return names
