"""The publishers' files, and the ways in which every data set is read and rewritten."""

import csv
import os
from collections.abc import Iterable, Sequence
from itertools import dropwhile
from pathlib import Path

import numpy as np
import soundfile

from edgeheart.arrays import Floats
from edgeheart.errors import InputError

_XQRS_RATE_HZ = 250  # the rate at which the published figures' R peaks were found


class Downloads:
    """Files are found by name at any depth, so it does not matter how an archive unpacks."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._paths: dict[str, list[Path]] = {}
        for folder, _, names in sorted(os.walk(root, followlinks=True)):
            for name in names:
                self._paths.setdefault(self._key(name), []).append(Path(folder, name))

    @staticmethod
    def _key(name: str) -> str:
        return name.lower().replace(" ", "_")  # mirrors differ in these

    def every(self, name: str) -> list[Path]:
        if self._key(name) not in self._paths:
            raise InputError(f"there is no {name} under {self._root}")
        return self._paths[self._key(name)]

    def __getitem__(self, name: str) -> Path:
        return self.every(name)[0]

    def table(self, name: str, key: str) -> dict[str, dict[str, str]]:
        """The rows by their `key`, of the first file of that name with such a column."""
        for path in self.every(name):
            rows = list(dropwhile(lambda row: key not in row, read_rows(path)))  # under a title
            if rows:
                named = (dict(zip(rows[0], row, strict=False)) for row in rows[1:])
                return {row[key]: row for row in named if row.get(key)}
        raise InputError(f"no {name} under {self._root} has a column {key!r}")


def read_rows(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        return [[" ".join(cell.split()) for cell in row] for row in csv.reader(file) if row]


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def write_flac(source: Path, target: Path, most_s: int | None = None) -> float:
    """Keep the start of a 16-bit recording, without loss, and give its length in seconds."""
    samples, rate_hz = soundfile.read(source, dtype="int16")
    kept = samples[: most_s and most_s * rate_hz]
    soundfile.write(target, kept, rate_hz)
    return float(len(kept) / rate_hz)


def r_peaks_s(ecg: Floats, rate_hz: int) -> Floats:
    """By wfdb's XQRS alone, so that the reference owes nothing to the code that it scores."""
    from scipy.signal import resample_poly
    from wfdb.processing import xqrs_detect

    slow = resample_poly(np.nan_to_num(ecg), _XQRS_RATE_HZ, rate_hz)
    return np.asarray(xqrs_detect(slow, _XQRS_RATE_HZ, verbose=False) / _XQRS_RATE_HZ, dtype=float)
