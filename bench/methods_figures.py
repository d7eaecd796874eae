"""The published segmenters beside the kernel, for docs/methods.md."""

import time
from pathlib import Path

import numpy as np

import edgeheart
from edgeheart.arrays import Floats
from edgeheart.beats import Row, Span, SpanSet, State
from edgeheart.io import read_annotations, read_table, read_times
from edgeheart.scoring import Score, score_s1_against_ecg, score_sounds
from edgeheart.segmentation import METHODS, swa
from figures import markdown

_TOLERANCE_S = 0.06  # as for a sound in the accuracy figures
CLAIMS = {
    "wavelet": "Se 97.95, Sp 98.20 without murmur",
    "simplicity": "Se 91.09, Sp 95.25 with murmur",
    "swa": "83.2% of boundaries",
}


def boundaries(truth: list[Row], found_s: Floats) -> Score:
    """As Chao and Chan judge it: a boundary is right if it is outside systole, and as far before S1
    as the recording's others. Our tolerance is 60 ms."""
    s1_s = np.array([(a + b) / 2 for a, b, state in truth if state == State.S1])
    annotated = SpanSet(Span(a, b) for a, b, state in truth if state)
    systoles = SpanSet(Span(a, b) for a, b, state in truth if state == State.SYSTOLE)
    inside = [at for at in found_s if annotated.touches(at, at + 1e-9) and at < s1_s.max(initial=0)]
    leads_s = s1_s[np.searchsorted(s1_s, inside)] - inside
    steady = np.abs(leads_s - np.median(leads_s)) <= _TOLERANCE_S if inside else []
    right = sum(
        ok and not systoles.touches(at, at + 1e-9) for at, ok in zip(inside, steady, strict=True)
    )
    return Score(int(right), len(inside) - int(right))


def figures(data: Path) -> dict[str, str]:
    subjects = read_table(data / "circor/subjects.csv", ["Patient ID", "Murmur"])
    murmurs = {row["Patient ID"]: row["Murmur"] for row in subjects}
    children = [
        (edgeheart.load(p), read_annotations(p.with_suffix(".tsv")), murmurs[p.stem.split("_")[0]])
        for p in sorted(data.glob("circor/val/*.flac"))
    ]
    adults = [
        (edgeheart.load(p), read_times(p.with_suffix(".rpeaks.txt")))
        for p in sorted(data.glob("physionet2016/ecg/*.hea"))
    ]
    rows: list[tuple[str, ...]] = [
        (
            "Method",
            "Children",
            "No murmur",
            "Murmur",
            "Adults' S1",
            "Times real time",
            "The paper's claim",
        )
    ]
    right = []
    for method in METHODS:
        start_s = time.process_time()
        found = [edgeheart.segment(recording, method=method) for recording, _, _ in children]
        speed = sum(x.duration_s for x in found) / (time.process_time() - start_s)
        pairs = [(x, truth, murmur) for x, (_, truth, murmur) in zip(found, children, strict=True)]
        scores = [(score_sounds(truth, x.rows()), murmur) for x, truth, murmur in pairs]
        groups = [
            *(
                [s for s, murmur in scores if only in (None, murmur)]
                for only in (None, "Absent", "Present")
            ),
            [score_s1_against_ecg(r, edgeheart.segment(x, method=method)) for x, r in adults],
        ]
        f1 = (f"{sum(group, Score()).f1:.1f}" for group in groups)
        rows.append((f"`{method}`", *f1, f"{float(f'{speed:.2g}'):,.0f}", CLAIMS.get(method, "")))
        if method.startswith("swa"):
            cut = sum((boundaries(truth, swa.boundaries_s(x)) for x, truth, _ in pairs), Score())
            right.append(f"`{method}` has {cut.precision:.1f}% right")
    return {"methods": markdown(rows), "methods-boundaries": " and ".join(right)}
