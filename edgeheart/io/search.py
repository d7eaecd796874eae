"""Finding the recordings in folders."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from edgeheart.errors import InputError
from edgeheart.io import forms, records, spreadsheet, state_ans
from edgeheart.io.cells import numeric, without_comment
from edgeheart.io.lab import layouts, serial_log
from edgeheart.io.numbers import find_numbers, without_text_columns
from edgeheart.io.text import HEAD_BYTES, content, decode, split

_SIDE_ENDINGS = (
    *(".rpeaks.txt", ".labels.txt", ".shifts.csv", ".profile.csv", ".spectrogram.csv"),
    *(state_ans.CORRECTED, state_ans.UNCORRECTED),
)
_SOUND_NAME = re.compile(r"(^|[\t;|,])\W*(pcg|heart ?sound|mic)\W*($|[\t;|,(])", re.I | re.M)
_FINE_TIME = re.compile(r"(\d:\d\d[.,])(\d{3,}).*\n.*\1(?!\2)\d{3}")  # two rows in one second
_LEAST_ROWS = 100
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".lvm")  # reported even if they cannot be read


def _are_annotations(rows: list[list[str]]) -> bool:
    """Rows of start, end and state, of which most start where the last one ended."""
    states = all(len(row) == 3 and re.fullmatch(r"[0-4]([.,]0+)?", row[2]) for row in rows)
    joined = sum(a[1] == b[0] != a[0] for a, b in pairwise(rows)) if states else 0
    return states and (rows[0][1] == rows[1][0] or joined > len(rows) / 2)


def holds_samples(lines: list[str]) -> bool:
    """Whether a text starts as columns of samples, not as notes, labels or annotations."""
    if layout := layouts.text_layout(lines):
        if layout is not serial_log.read:
            return True
        lines = serial_log.plain_lines(lines)
    lines = [without_comment(line) for line in lines[: 20 * _LEAST_ROWS]]
    top = "\n".join(lines[:_LEAST_ROWS])
    if _SOUND_NAME.search(top) or _FINE_TIME.search(top):  # or a table of labels would pass too
        lines, _ = without_text_columns(lines)
    if not (found := find_numbers(lines)):
        return False
    rows = [split(line, found[1]) for _, line in content(lines[found[0] : -1])]
    rows = list(filter(numeric, rows))
    return len(rows) >= _LEAST_ROWS and not _are_annotations(rows)


def _is_recording(path: Path) -> bool:
    form, suffix = forms.by_suffix(path), path.suffix.lower()
    if form not in (forms.TEXT, forms.SPREADSHEET):
        return form is not None or suffix == ".hea"
    if not path.is_file():
        return False
    try:
        if form is forms.SPREADSHEET:
            return any(holds_samples(text.head) for *_, text in spreadsheet.sheets(path))
        with path.open("rb") as file:
            lines = decode(file.read(HEAD_BYTES)).splitlines()
    except (InputError, OSError):
        return suffix in _TABLES  # reading it will say what is wrong
    return holds_samples(lines) if lines else suffix in _TABLES


def _in_folder(folder: Path, names: list[str]) -> Iterator[Path]:
    paths = [folder / name for name in sorted(names) if not name.startswith((".", "~$"))]
    parts = {p for path in paths if path.suffix.lower() == ".hea" for p in records.data_files(path)}
    for path in paths:
        beside = path in parts or path.name.lower().endswith(_SIDE_ENDINGS)
        if not beside and _is_recording(path):
            yield path


def _under(top: Path) -> list[Path]:
    """A folder that cannot be listed stands for itself, so that it is reported."""
    inside: list[Path] = []
    for folder, folders, names in os.walk(top, onerror=lambda e: inside.append(Path(e.filename))):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        inside.extend(_in_folder(Path(folder), names))
    return inside


def find_recordings(paths: Iterable[Path]) -> list[Path]:
    """Files as given, and the recordings under folders in order of name, each once.

    A folder with none stands for itself, so that it is reported.
    """
    found: dict[str, Path] = {}
    for path in paths:
        for recording in _under(path) or [path]:
            found.setdefault(os.path.realpath(recording), recording)
    return list(found.values())
