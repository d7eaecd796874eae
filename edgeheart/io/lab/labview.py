"""LabVIEW's measurement files (.lvm). Segments that follow on in time are one recording."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import nan

import numpy as np

from edgeheart.errors import InputError
from edgeheart.io import clock, columns
from edgeheart.io.cells import parse, time_of_day_s
from edgeheart.io.source import ReadOptions, Source, length_note, pick
from edgeheart.io.text import Text, split

_ROW = re.compile(r'[\s,;"]*([-+.]?\d|[-+]?(NaN|Inf)\b)')
_SLACK_S = 0.05  # between one segment's end and the computer's time for the start of the next


@dataclass
class _Segment:
    settings: dict[str, str]
    names: list[str]
    start: int  # the index of its first row
    stop: int = 0
    rows: int = 0

    def number(self, key: str) -> float:
        try:
            return float(self.settings.get(key, "").replace(",", "."))
        except ValueError:
            return nan

    @property
    def rate_hz(self) -> float | None:
        """LabVIEW writes a step of 1 where it was not told the time."""
        step_s = self.number("Delta_X")
        return clock.rate_of_interval(f"{step_s!r} s") if step_s != 1 else None

    def follows(self, last: "_Segment") -> bool:
        if (self.names, self.rate_hz) != (last.names, last.rate_hz):
            return False
        if not self.rate_hz:
            return True
        now, then = (time_of_day_s(s.settings.get("Time", "")) or nan for s in (self, last))
        waits_s = (self.number("X0") - last.number("X0"), now - then)
        return any(abs(wait_s - last.rows / self.rate_hz) <= _SLACK_S for wait_s in waits_s)


def recognises(head: Sequence[str]) -> bool:
    return any(line.strip('" ').startswith("LabVIEW Measurement") for line in head[:3])


def _segments(text: Text, delimiter: str) -> list[_Segment]:
    """Each is a header, which ends with the columns' titles, and then rows."""
    segments: list[_Segment] = []
    settings: dict[str, str] = {}
    names: list[str] = []
    ended = in_rows = special = False
    for number, line in text.rows(0):
        if special or line.startswith("***Start_Special***"):
            special = not line.startswith("***End_Special***")
        elif _ROW.match(line) and (ended or in_rows):
            if not in_rows:
                segments.append(_Segment(settings.copy(), names, number - 1))
            segments[-1].stop, in_rows = number, True
            segments[-1].rows += 1
        elif line.strip(' \t,;"'):
            key, *cells = split(line, delimiter)
            if key == "X_Value" or (ended and key not in ("Channels", "Notes")):
                names = [key, *cells]
            settings[key] = next(filter(None, cells), "")
            ended = key in ("***End_of_Header***", "X_Value") or (ended and key != "Channels")
            in_rows = False
    return segments


def _rows(text: Text, segments: Sequence[_Segment], delimiter: str) -> Iterator[tuple[int, str]]:
    """Less their comments, which may look like numbers."""
    rows, names = text.rows(0), segments[0].names
    width = names.index("Comment") if "Comment" in names else None
    for segment in segments:
        for number, line in rows:
            if width and line.count(delimiter) >= width and '"' not in line:
                line = delimiter.join(line.split(delimiter)[:width])
            if number > segment.start:
                yield number, line
            if number == segment.stop:
                break


def read(text: Text, options: ReadOptions) -> Source:
    separators = (re.match(r'"?Separator"?(.)', line) for line in text.head)
    delimiter = next((found[1] for found in separators if found), "\t")
    recordings: list[list[_Segment]] = []
    for segment in _segments(text, delimiter):
        if not (recordings and segment.follows(recordings[-1][-1])):
            recordings.append([])
        recordings[-1].append(segment)
    if not recordings:
        raise InputError("it is a LabVIEW file with no samples")
    listed = [
        (f"from line {r[0].start + 1}", length_note(sum(s.rows for s in r), r[0].rate_hz))
        for r in recordings
    ]
    segments = recordings[pick(listed, options)]
    table, first = parse(_rows(text, segments, delimiter), delimiter, options), segments[0]
    table.names = [first.names[i] if i < len(first.names) else "" for i in table.columns]
    clocks = [i for i, x in enumerate(table.names) if x == "X_Value" or clock.TIME_NAME.match(x)]
    stated_hz = first.rate_hz
    if clocks and stated_hz and len(segments) > 1:  # each segment's times may start from zero
        table.values[:, clocks] = np.arange(len(table.values))[:, None] / stated_hz
    elif clocks and stated_hz and clock.counts_up(times_s := table.values[:, clocks[0]]):
        times = clock.Clock.of(times_s, table.line_numbers)
        if times and clock.agree(times.rate_hz("s"), stated_hz):
            stated_hz = times.rate_hz("s")  # Delta_X may have as few as three figures
    return replace(columns.source_of(table, options, stated_hz, clocks=clocks), picked=True)
