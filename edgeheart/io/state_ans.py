"""The annotations of the PhysioNet/CinC Challenge 2016: NAME_StateAns.mat."""

from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from edgeheart.beats import Row, State
from edgeheart.errors import InputError
from edgeheart.io.mat_files import read_variables

RATE_HZ = 2000  # of all the Challenge's recordings
CORRECTED, UNCORRECTED = "_stateans.mat", "_stateans0.mat"  # by the set's authors, or not
_STATES = {
    "s1": State.S1,
    "systole": State.SYSTOLE,
    "s2": State.S2,
    "diastole": State.DIASTOLE,
    **dict.fromkeys(("(n", "n)", "n", "noise"), State.NONE),  # where noise starts and ends
}
_LONGEST_LAST = 1.5  # times the longest state of its kind; beyond it, the annotation has stopped


def _unwrapped(cell: Any) -> Any:
    while isinstance(cell, list) and len(cell) == 1:
        cell = cell[0]
    return cell


def read(path: Path, rate_hz: float, duration_s: float | None) -> list[Row]:
    """Each row has the number of a state's first sample, from 1, and the state's name.

    Between "(N" and "N)" is noise, which counts as not annotated.
    """
    variables = read_variables(path)
    cells = variables.get("state_ans", variables.get("state_ans0"))
    if cells is None and len(variables) == 1:
        (cells,) = variables.values()
    cells = list(map(_unwrapped, cells)) if isinstance(cells, list) else []
    samples = [float(x.item()) for x in cells if isinstance(x, np.ndarray) and x.size == 1]
    names = [x for x in cells if isinstance(x, str)]
    if not 0 < len(cells) == 2 * len(samples) == 2 * len(names):
        raise InputError("it holds no state_ans with rows of a sample number and a state's name")
    starts, noisy = [], False
    for row, (sample, name) in enumerate(zip(samples, names, strict=True), start=1):
        if name.lower() not in _STATES or not 0 <= sample < np.inf:
            raise InputError(
                f"row {row} has {sample:g} and {name!r}, not a sample number and one of S1, "
                "systole, S2 and diastole"
            )
        noisy = "N)" in names[row:] if name == "(N" else noisy and name != "N)"
        state = State.NONE if noisy else _STATES[name.lower()]
        starts.append((max(sample - 1, 0) / rate_hz, state))
    starts.sort(key=lambda start: start[0])
    rows = [(a, b, state) for (a, state), (b, _) in pairwise(starts)]
    last_s, last = starts[-1]
    longest_s = max((b - a for a, b, state in rows if state == last), default=0)
    if duration_s and 0 < duration_s - last_s <= _LONGEST_LAST * longest_s:
        rows.append((last_s, duration_s, last))
    return rows


def find(folder: Path, recordings: Iterable[Path]) -> dict[Path, Path]:
    """Each recording's file: beside it, else under the folder or an `annotations` beside that."""
    above = folder.resolve().parents[:2]
    places = [folder if folder.is_dir() else folder.parent]
    places += [p / name for p in above for name in ("annotations", f"{folder.name}_StateAns")]
    files = [file for place in places for file in sorted(place.rglob("*_[Ss]tate[Aa]ns*.mat"))]
    by_name = {file.name.lower(): file for file in reversed(files)}
    beside = {(file.parent, file.name.lower()): file for file in files}
    found = {}
    for path in recordings:
        for name in (path.stem.lower() + ending for ending in (UNCORRECTED, CORRECTED)):
            if name in by_name:
                found[path] = beside.get((path.parent, name), by_name[name])
    return found
