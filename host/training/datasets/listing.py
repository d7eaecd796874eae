"""The committed lists: each file of the data folder, whose it is, and a checksum of its content.

A recording's split is in its path. A list is named after the folder that it describes.
"""

import csv
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np
import soundfile

from edgeheart.io import read_table

LISTS = Path(__file__).with_name("lists")
_TIME_DIGITS = 5  # of a second: a sample at 4 kHz is 0.00025 s


@dataclass(frozen=True)
class Entry:
    file: PurePosixPath  # within the list's folder
    person: str  # empty for a table, or for a sound that no person made
    checksum: str

    @property
    def record(self) -> str:
        return self.file.name.partition(".")[0]

    @property
    def part(self) -> str:
        """The subfolder: `train` or `val` where there is a split."""
        return self.file.parent.name


def read_list(path: Path) -> list[Entry]:
    rows = read_table(path, ["file", "person", "checksum"])
    return [Entry(PurePosixPath(row["file"]), row["person"], row["checksum"]) for row in rows]


def recordings(entries: list[Entry]) -> list[Entry]:
    """One entry for each recording."""
    return [entry for entry in entries if entry.file.suffix in (".flac", ".hea")]


def checksum(path: Path) -> str:
    """CRC-32 of what a file holds, whatever its encoder, line ends or order of rows."""
    if path.suffix == ".flac":
        samples, rate_hz = soundfile.read(path, dtype="int16")
        content = f"{rate_hz} ".encode() + samples.astype("<i2").tobytes()
    elif path.name.endswith((".tsv", ".rpeaks.txt")):
        times_s = np.array(path.read_bytes().split(), dtype=float)
        content = np.round(times_s * 10**_TIME_DIGITS).astype("<i8").tobytes()
    elif path.suffix == ".csv":
        content = repr(sorted(csv.reader(path.read_text("utf-8").splitlines()))).encode()
    else:
        content = path.read_bytes().replace(b"\r\n", b"\n")
    return f"{zlib.crc32(content):08x}"


def differing(folder: Path, entries: list[Entry]) -> list[Entry]:
    """The files that are missing, damaged, or not those behind the published figures."""

    def same(entry: Entry) -> bool:
        try:
            return checksum(folder / entry.file) == entry.checksum
        except (OSError, ValueError, soundfile.SoundFileError):
            return False

    return [entry for entry in entries if not same(entry)]
