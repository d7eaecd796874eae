"""The figures of docs/murmur.md, and that of `calibrate murmur` in docs/calibration.md."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from edgeheart.labelled.murmur_scores import DESCRIPTIONS, SHARES, Labels, score_murmurs
from edgeheart.murmur import Murmur
from edgeheart.murmur.model import VERDICTS
from figures import markdown
from murmur_measures import Measures, Result, Share, by_child, kernel_by_child, measures

_Pairs = Sequence[tuple[Murmur, Labels]]


def _sets(m: Measures) -> Iterator[tuple[str, list[Result], list[Result], list[Result]]]:
    """Each one's recordings with no murmur, with one, and of patients who may have one."""
    yield "Children (CirCor)", m.of("children", "absent"), m.of("children", "present"), []
    for title, name, good in (
        *((f"Adults, set {name}", name, True) for name in "abcdef"),
        ("Adults, all six sets", "adults", True),
        ("Adults, marked as poor", "adults", False),
    ):
        healthy, murmurs, patients = (m.of(name, x, good=good) for x in ("absent", "present", None))
        yield title, healthy, murmurs, patients
    yield "Around exercise", m.of("exercise", "absent"), [], []
    yield (
        "BMD-HS",
        [r for r in m.bmd_hs if r.entry.healthy],
        [],
        [r for r in m.bmd_hs if not r.entry.healthy],
    )
    yield "Manikin, normal", [r for r in m.manikin if r.entry.healthy], [], []
    yield "Manikin, S3 or S4", [r for r in m.manikin if not r.entry.healthy], [], []


def _by_set(m: Measures, judge: str) -> str:
    rows: list[tuple[str, ...]] = [
        ("", "Healthy: `present`", "Healthy: `absent`", "Murmurs: `present`", "Patients: `present`")
    ]
    for title, *groups in _sets(m):
        healthy, murmurs, patients = ([getattr(r, judge) for r in group] for group in groups)
        shares = (
            Share.of(healthy),
            Share.of(healthy, "absent"),
            Share.of(murmurs),
            Share.of(patients),
        )
        rows.append((title, *map(str, shares)))
    return markdown(rows)


def _called(pairs: _Pairs, truth: str) -> Share:
    return Share.of(murmur for murmur, labels in pairs if labels["verdict"] == truth)


def _children(m: Measures) -> str:
    rows: list[tuple[str, ...]] = [
        ("", "Children", "Weighted accuracy", "AUROC", "Murmurs found", "False alarms")
    ]
    for title, pairs in (
        ("Host, five folds of `train`", m.folds),
        ("Host, `val`", by_child(m.val)),
        ("Kernel, `val`", kernel_by_child(m.val)),
    ):
        scores = score_murmurs(pairs)
        figures = (f"{scores[name]:.3f}" for name in ("weighted_accuracy", "auroc"))
        shares = (str(_called(pairs, truth)) for truth in ("present", "absent"))
        rows.append((title, str(len(pairs)), *figures, *shares))
    return markdown(rows)


def _probabilities(pairs: _Pairs) -> str:
    """Stated probabilities against how often they came true, at the whole of CirCor's shares."""
    pairs = [pair for pair in pairs if pair[0].probability is not None]
    classes = np.array([VERDICTS.index(labels["verdict"]) for _, labels in pairs])
    weights = (SHARES / np.bincount(classes))[classes]
    stated = np.array([murmur.probability for murmur, _ in pairs])
    groups = [weights * (np.digitize(stated, (0.1, 0.5)) == group) for group in range(3)]
    said, found = (
        "{:.2f}, {:.2f} and {:.2f}".format(*(np.average(x, weights=group) for group in groups))
        for x in (stated, classes == 0)
    )
    return f"probabilities that averaged {said} came true for {found}"


def _faults(m: Measures) -> str:
    rows: list[tuple[str, ...]] = [
        ("", "Host: false alarms", "Host: found", "Kernel: false alarms", "Kernel: found")
    ]
    for title, results in {"As recorded": m.val, **m.faults}.items():
        judged = by_child(results), kernel_by_child(results)
        rows.append(
            (title, *(str(_called(x, truth)) for x in judged for truth in ("absent", "present")))
        )
    return markdown(rows)


def _clips(m: Measures) -> str:
    rows: list[tuple[str, ...]] = [
        ("Clip", "All", "The whole is `present`", "The whole is `absent`", "The clip is `unknown`")
    ]
    for cycles in (3, 2):
        clips = m.clips(cycles)
        same = [Share.of(found, verdict) for verdict, found in clips.items()]
        both = Share(sum(x.count for x in same), sum(x.total for x in same))
        unknown = Share.of([*clips["present"], *clips["absent"]], "unknown")
        rows.append((f"{cycles} cycles", *map(str, (both, *same, unknown))))
    return markdown(rows)


def _descriptions(m: Measures) -> str:
    scores: list[Any] = [score_murmurs(pairs) for pairs in (m.folds, by_child(m.val))]
    rows: list[tuple[str, ...]] = [
        ("Right, against always giving the commonest label", "Five folds", "`val`")
    ]
    for name in DESCRIPTIONS:
        cells = ("{right} against {commonest}, of {of}".format(**x[name]) for x in scores)
        rows.append((name.capitalize(), *cells))
    return markdown(rows)


def _calibration(m: Measures) -> str:
    rows: list[tuple[str, ...]] = [("", "Offset", "Promised", "False alarms before", "After")]
    for title, (fit, before, after) in (
        ("Host, with set f left out of training", m.new_stethoscope()),
        ("Kernel, which trained on set f", m.calibrated_kernel()),
    ):
        promise = f"{fit.expected_false_alarms:.0%}, from {fit.healthy}"
        rows.append((title, f"{fit.offset:+.2f}", promise, str(before), str(after)))
    return markdown(rows)


def figures(data: Path) -> dict[str, str]:
    m = measures(data)
    auroc, adults = score_murmurs(by_child(m.val))["auroc"], m.of("adults", "absent", good=True)
    return {
        "headline-murmur": f"AUROC {auroc:.2f} on children; false alarms in "
        f"{float(Share.of(r.host for r in adults)):.0%} of healthy adults' recordings",
        "murmur-sets": _by_set(m, "host"),
        "murmur-kernel": _by_set(m, "kernel"),
        "murmur-children": _children(m),
        "murmur-probabilities": _probabilities(m.folds),
        "murmur-faults": _faults(m),
        "murmur-clips": _clips(m),
        "murmur-descriptions": _descriptions(m),
        "murmur-calibration": _calibration(m),
    }
