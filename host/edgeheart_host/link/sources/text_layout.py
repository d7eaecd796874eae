"""What a sketch's lines look like, learnt from its first ones."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.errors import InputError

SURVEY_LINES = 200  # alike; no boot text has so many
_REGULAR_LINES = 50  # alike; damage does not repeat itself so often
_MOST_SHAPES = 2000
_SOUND_LABELS = ("pcg", "sound", "audio", "mic", "heart", "steth", "stethoscope")
_ECG_LABELS = ("ecg", "ekg")
# A digit that follows a letter belongs to a label, as in "A0:512".
_NUMBER = re.compile(r"((?:[-+]|(?<![\w.]))(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?)", re.ASCII)


class Line(NamedTuple):
    shape: tuple[str, ...]  # the text around its numbers
    values: list[float]


def parse(text: str) -> Line:
    parts = _NUMBER.split(text)
    return Line(tuple(part.strip() for part in parts[::2]), [float(x) for x in parts[1::2]])


class Column(NamedTuple):
    """Which number of a line, and the values that become -32768 and 32767."""

    place: int
    low: float
    high: float


@dataclass(frozen=True)
class Layout:
    shape: tuple[str, ...]
    columns: tuple[Column, ...]  # the sound, then any ECG
    step: float  # between samples of the sound: the most that is usual, in the sketch's units
    notes: tuple[str, ...]  # of what had to be guessed
    others: frozenset[tuple[str, ...]]  # the shapes of its other regular lines

    def counts(self, rows: list[list[float]]) -> Floats:
        places, lows, highs = np.array(self.columns).T
        values = np.array(rows).reshape(-1, len(self.shape) - 1)[:, places.astype(int)]
        counts: Floats = (values - lows) * (65535 / (highs - lows)) - 32768
        return counts


class Survey:
    """Give it lines, and ask for the layout. `pcg` and `ecg` are labels, or columns from 1."""

    def __init__(self, pcg: str | None, ecg: str | None, span: tuple[float, float] | None) -> None:
        self._pcg, self._ecg, self._span = pcg, ecg, span
        self._rows: defaultdict[tuple[str, ...], list[list[float]]] = defaultdict(list)
        self.most_alike = 0

    def take(self, lines: list[str]) -> None:
        for shape, values in map(parse, filter(str.isascii, lines)):
            if values and (shape in self._rows or len(self._rows) < _MOST_SHAPES):
                self._rows[shape].append(values)
                self.most_alike = max(self.most_alike, len(self._rows[shape]))

    def layout(self) -> Layout:
        """Once SURVEY_LINES are alike. The range is a better guess if they hold a heartbeat."""
        # A sketch may print each of its values on a line of its own.
        wanted = {self._pcg.lower()} if self._pcg else set(_SOUND_LABELS)
        common = sorted(s for s, rows in self._rows.items() if len(rows) > 0.9 * self.most_alike)
        if named := [shape for shape in common if wanted & set(_labels(shape))]:
            return self._layout(named[0], [])
        shape = next((s for s in common if not set(_labels(s)) & set(_ECG_LABELS)), common[0])
        choice = (
            f"it prints {len(common)} kinds of line, and those with {''.join(shape)!r} are taken "
            "for the sound; to choose, add pcg=LABEL to the URL"
        )
        return self._layout(shape, [choice] * (len(common) > 1))

    def _layout(self, shape: tuple[str, ...], notes: list[str]) -> Layout:
        table, labels = np.array(self._rows[shape]).T, _labels(shape)
        ecg = _place(self._ecg, _ECG_LABELS, labels, "ecg")
        pcg = _place(self._pcg, _SOUND_LABELS, labels, "pcg")
        if pcg is None:
            free = [i for i, values in enumerate(table) if i != ecg and not _is_clock(values)]
            moving = [i for i in free if np.ptp(table[i])] or free  # not a plotter's limits
            if not moving:
                raise InputError(
                    "its lines hold only a time, a count or an ECG; if one is the sound, add pcg=N"
                )
            pcg = moving[0]
            if len(moving) > 1:
                notes.append(
                    f"its lines hold {len(table)} numbers, and number {pcg + 1} is taken for the "
                    "sound; to choose, add pcg=N or pcg=LABEL to the URL"
                )
        low, high = self._span or _guess_range(table[pcg])
        if not self._span and high - low > 2**16:
            notes.append(
                f"its numbers are taken to run from {low:.0f} to {high:.0f}; if they do not, "
                "add range=LOW,HIGH to the URL"
            )
        columns = [Column(pcg, low, high)]
        if ecg is not None and ecg != pcg:
            columns.append(Column(ecg, *_guess_range(table[ecg])))
        steps = np.abs(np.diff(table[pcg]))
        step = max(float(np.percentile(steps, 90)), (high - low) / 65535)
        others = frozenset(s for s, rows in self._rows.items() if len(rows) >= _REGULAR_LINES)
        return Layout(shape, tuple(columns), step, tuple(notes), others - {shape})


def _labels(shape: tuple[str, ...]) -> list[str]:
    """For each number, the last word before it."""
    words = (re.findall(r"\w+", re.sub(r"[(\[].*?[)\]]", "", text.lower())) for text in shape[:-1])
    return [found[-1] if found else "" for found in words]


def _place(asked: str | None, usual: tuple[str, ...], labels: list[str], name: str) -> int | None:
    if asked is None:
        return next((i for i, label in enumerate(labels) if label in usual), None)
    if asked and asked.lower() in labels:
        return labels.index(asked.lower())
    if asked.isdecimal() and 1 <= int(asked) <= len(labels):
        return int(asked) - 1
    has = ", ".join(label or str(i) for i, label in enumerate(labels, 1))
    raise InputError(f"{name} is {asked!r}, but its lines hold {has}")


def _is_clock(values: Floats) -> bool:
    """It keeps rising. A line or two may be damaged, and a counter may wrap."""
    steps = np.diff(values)
    return bool((steps < 0).mean() <= 0.01 and (steps > 0).mean() > 0.1)


def _guess_range(values: Floats) -> tuple[float, float]:
    """A converter's counts stay as they are if they fit 16 bits."""
    low, middle, high = np.percentile(values, [1, 50, 99])  # a damaged line must not decide
    peak = max(-low, high)
    if (values != np.rint(values)).any() and peak < 8:  # sound at full scale 1, or else volts
        full = 1 if peak <= 1 and abs(middle) < 0.25 else 8
        return -full, full * (1 - 2**-15)
    if low >= 0 and middle > 2**14 and high < 2**16:
        return 0, 2**16 - 1
    bits = next(
        (bits for bits in (15, 23) if peak <= 2**bits), max(31, math.ceil(math.log2(peak or 1)))
    )
    return -(2**bits), 2**bits - 2 ** (bits - 15)
