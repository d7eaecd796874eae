"""Murmur verdicts and descriptions against labels laid out as CirCor's."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from edgeheart.errors import InputError
from edgeheart.io import read_table
from edgeheart.murmur import Murmur
from edgeheart.murmur.model import GAINS, VERDICTS

SHARES = np.array([0.19, 0.07, 0.74])  # of each of VERDICTS in the whole of CirCor
DESCRIPTIONS = {  # by our field: CirCor's column, and our word for each of its own
    "timing": ("Systolic murmur timing", {f"{x}-systolic": x for x in ("early", "mid", "late")}),
    "shape": ("Systolic murmur shape", {}),
    "loudness": (
        "Systolic murmur grading",
        {"i/vi": "soft", "ii/vi": "moderate", "iii/vi": "loud"},
    ),
    "pitch": ("Systolic murmur pitch", {}),
}
Labels = Mapping[str, str]


def read_subjects(path: Path, *extra: str, encoding: str | None = None) -> dict[str, Labels]:
    """By "Patient ID": the row, with "verdict" and the fields of a description in our words."""
    columns, described = ["Patient ID", "Murmur", *extra], [c for c, _ in DESCRIPTIONS.values()]
    subjects: dict[str, Labels] = {}
    for row in read_table(path, columns, optional=described, encoding=encoding):
        if row["Murmur"].lower() not in VERDICTS:
            raise InputError(
                f"{path}: the murmur of {row['Patient ID']} is "
                f"{row['Murmur']!r}, not one of {VERDICTS}"
            )
        words = {
            name: ours.get(row[c].lower(), row[c].lower())
            for name, (c, ours) in DESCRIPTIONS.items()
        }
        subjects[row["Patient ID"]] = {**row, **words, "verdict": row["Murmur"].lower()}
    return subjects


def score_murmurs(pairs: Sequence[tuple[Murmur, Labels]]) -> dict[str, object]:
    """The Challenge's weighted accuracy at SHARES, AUROC, and each description's accuracy."""
    from sklearn.metrics import roc_auc_score

    recalls = [[m.verdict == v for m, truth in pairs if truth["verdict"] == v] for v in VERDICTS]
    weights = GAINS * SHARES * [bool(recall) for recall in recalls]
    known = [
        (t["verdict"] == "present", SHARES[0] if m.probability is None else m.probability)
        for m, t in pairs
        if t["verdict"] != "unknown"
    ]
    figures: dict[str, object] = {
        "people": len(pairs),
        "weighted_accuracy": round(
            float(weights @ [np.mean(r or 0) for r in recalls] / weights.sum()), 3
        ),
        "auroc": round(float(roc_auc_score(*zip(*known, strict=True))), 3)
        if recalls[0] and recalls[2]
        else None,
        "recall": {v: f"{sum(r)} of {len(r)}" for v, r in zip(VERDICTS, recalls, strict=True)},
    }
    for name in DESCRIPTIONS:
        words = [
            (getattr(m.description, name), t[name])
            for m, t in pairs
            if m.description and t[name] not in ("", "nan")
        ]
        if words:
            truths = [truth for _, truth in words]
            commonest = max(map(truths.count, truths))
            figures[name] = {
                "right": sum(a == b for a, b in words),
                "of": len(words),
                "commonest": commonest,
            }
    return figures
