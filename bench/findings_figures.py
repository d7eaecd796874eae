"""The signal grade, for docs/noise.md, and the extra sounds, for docs/extra-sounds.md."""

from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import analysed
from analysed import Labelled, grade_auroc, share_with
from edgeheart.extra_sounds import Kind
from edgeheart.quality import Grade
from figures import markdown

_FEWEST_FAILED = 5  # an AUROC of fewer would be chance


def _by_set(some: Sequence[Labelled]) -> dict[str, Sequence[Labelled]]:
    letters = sorted({x.labels["set"] for x in some})
    return {f"set {name}": [x for x in some if x.labels["set"] == name] for name in letters}


def _grades(some: Sequence[Labelled]) -> str:
    grades = [x.quality.grade for x in some]
    return " / ".join(str(grades.count(grade)) for grade in get_args(Grade))


def grade_table(data: Path) -> str:
    rows = [("Adults", "AUROC", "Passed: good / fair / poor", "Failed: good / fair / poor")]
    for name, some in {"All": analysed.adults(data), **_by_set(analysed.adults(data))}.items():
        passed, failed = ([x for x in some if x.passed is mark] for mark in (True, False))
        auroc = f"{grade_auroc(some):.3f}" if len(failed) >= _FEWEST_FAILED else "too few"
        rows.append((name.capitalize(), auroc, _grades(passed), _grades(failed)))
    return markdown(rows)


def extra_sound_table(data: Path) -> str:
    healthy = analysed.healthy_adults(data)
    groups = {
        "Healthy adults": healthy,
        **{f"Of them, {name}": some for name, some in _by_set(healthy).items()},
        "Around exercise": analysed.around_exercise(data),
        "Children, no murmur": [
            x for x in analysed.children(data) if x.labels["Murmur"] == "Absent"
        ],
    }
    rows = [("Recordings", "Sought in", *(f"`{kind}`" for kind in get_args(Kind)))]
    for name, some in groups.items():
        sought = sum(x.analysis.extra_sounds.sounds is not None for x in some)
        shares = (f"{share_with(some, kind):.0%}" if sought else "" for kind in get_args(Kind))
        rows.append((name, f"{sought} of {len(some)}", *shares))
    return markdown(rows)


def figures(data: Path) -> dict[str, str]:
    return {
        "grade": grade_table(data),
        "grade-children": _grades(analysed.children(data)),
        "grade-exercise": _grades(analysed.around_exercise(data)),
        "extra-sounds": extra_sound_table(data),
    }
