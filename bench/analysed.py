"""`analyze` on the held-out public recordings, each with its row of labels."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.metrics import roc_auc_score

import edgeheart
from edgeheart import Analysis
from edgeheart.arrays import Floats
from edgeheart.io import read_table, read_times
from edgeheart.quality import Quality
from training.grade import marked


class Labelled(NamedTuple):
    analysis: Analysis
    labels: dict[str, str]

    @property
    def passed(self) -> bool:
        """By PhysioNet's reviewers."""
        return self.labels["good_quality"] == "1"

    @property
    def quality(self) -> Quality:
        assert self.analysis.quality
        return self.analysis.quality


@cache
def adults(data: Path) -> list[Labelled]:
    return [Labelled(edgeheart.analyze(edgeheart.load(p)), row) for p, row in marked(data, "val")]


def healthy_adults(data: Path) -> list[Labelled]:
    return [x for x in adults(data) if x.passed and x.labels["diagnosis"] == "Normal"]


@cache
def children(data: Path) -> list[Labelled]:
    table = read_table(data / "circor/subjects.csv", ["Patient ID", "Murmur"])
    people = {row["Patient ID"]: row for row in table}
    return [
        Labelled(edgeheart.analyze(edgeheart.load(path)), people[path.stem.split("_")[0]])
        for path in sorted(data.glob("circor/val/*.flac"))
    ]


@cache
def around_exercise(data: Path) -> list[Labelled]:
    """With the ECG."""
    return [
        Labelled(edgeheart.analyze(edgeheart.load(path, channels="pcg,ecg")), row)
        for row in read_table(data / "exercise/records.csv", ["record", "split", "sex"])
        if row["split"] == "val"
        for path in [data / "exercise/val" / f"{row['record']}.flac"]
    ]


def grade_auroc(some: Sequence[Labelled]) -> float:
    return float(roc_auc_score([x.passed for x in some], [x.quality.score for x in some]))


def share_with(some: Sequence[Labelled], kind: str) -> float:
    """Of the recordings in which extra sounds were sought."""
    found = (x.analysis.extra_sounds.sounds for x in some)
    return float(np.mean([any(s.kind == kind for s in x) for x in found if x is not None]))


def from_weissler_ms(data: Path) -> Floats:
    """Each LVET around exercise, less the line for the person's sex at the stored R peaks' rate."""
    errors = []
    for analysis, labels in around_exercise(data):
        if lvet := analysis.intervals.lvet_ms:
            peaks_s = read_times(Path(analysis.source).with_suffix(".rpeaks.txt"))
            start_ms, slope = (413, -1.7) if labels["sex"] == "M" else (418, -1.6)
            errors.append(lvet.median - start_ms - slope * 60 / np.median(np.diff(peaks_s)))
    return np.array(errors)
