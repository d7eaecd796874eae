"""What a serial terminal saves: rows behind time stamps, or values among labels."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile
from math import nan

import numpy as np

from edgeheart.ecg import bridged
from edgeheart.io import clock, columns
from edgeheart.io.cells import Numbers, numeric, parse, time_of_day_s
from edgeheart.io.lab import framed
from edgeheart.io.numbers import numbers_of
from edgeheart.io.source import ReadOptions, Source
from edgeheart.io.text import Text, content

_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
_TIME = r"\d?\d:\d\d:\d\d(?:[.,:]\d+)?"
_PREFIX = re.compile(
    rf"\s*\[(?:[^\]]*?[ T])?({_TIME})[^\]]*\](?: <\w+> \w+:)?\s*"  # Tera Term, minicom, Zephyr
    rf"|\s*(?:[-\d/.]+[ T])?({_TIME})(?: *-?>|:? (?! *[,;|\t]|[AP]M))\s*"  # Arduino, PlatformIO
    r"|[IDVW] \(\d+\) [\w.-]+: "  # ESP-IDF
)
_BANNER = re.compile(r"=~=~=|--- (Terminal|Miniterm) on|Script started on")
_PAIR = re.compile(
    r"(?<!\w)([^\W\d][\w ./()\[\]-]{0,40}?)\"?\s*[:=]\s*(?:\d+:)?"  # Teleplot may add a time
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan)(?![\d:])",
    re.I,
)
_BARE = re.compile(r"(?<![^\s,;|])[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?(?![^\s,;|])")
_REGULAR = 0.8  # of the commonest label's count; a rarer one is a message, such as "bpm: 72"


def _unstamped(line: str) -> tuple[str, str | None]:
    """A line's own text, and its time stamp."""
    line = _COLOUR.sub("", line) if "\x1b" in line else line
    found = _PREFIX.match(line)
    return (line[found.end() :], found[1] or found[2]) if found else (line, None)


def _pairs(line: str) -> list[tuple[str, str]]:
    """Each label and value. Bare numbers before and after them get labels of their own."""
    found = list(_PAIR.finditer(line))
    if not found:
        return []
    before, after = (
        [(f"{side}{i}", x) for i, x in enumerate(_BARE.findall(part))] if part else []
        for side, part in (("<", line[: found[0].start()]), (">", line[found[-1].end() :]))
    )
    return [*before, *((pair[1].strip(), pair[2]) for pair in found), *after]


def _labels(head: Sequence[str]) -> list[str]:
    """The labels of the values, in order, if most lines have them."""
    lines = [_unstamped(line)[0] for _, line in content(head)]
    pairs = list(map(_pairs, lines))
    counts = Counter(label for found in pairs for label, _ in found)
    most = max(counts.values(), default=0)
    labels = [label for label, count in counts.items() if count >= _REGULAR * most > 2]
    labelled = sum(any(label in labels for label, _ in found) for found in pairs)
    return labels if labelled > len(lines) / 2 else []


def recognises(head: Sequence[str]) -> bool:
    lines = [line for _, line in content(head[:200])]
    stamped = sum(_unstamped(line)[0] != line for line in lines) > len(lines) / 2
    marked = stamped or any(map(_BANNER.match, head[:3]))
    return marked or bool(_labels(head[:200]) or framed.frame_of(head))


def _labelled_rows(lines: Iterable[str], labels: list[str]) -> Iterator[tuple[int, str]]:
    """A row ends when it is full, or when a label comes again. Other lines pass as remarks."""
    row: dict[str, str] = {}
    number = 0
    for number, line in enumerate(lines, start=1):
        pairs = [(label, x) for label, x in _pairs(line) if label in labels]
        if not pairs and line.strip():
            yield number, f"{line.strip()}…" if line.strip()[-1].isdigit() else line
        for label, value in pairs:
            if label in row:
                yield number, "\t".join(row.get(name, "nan") for name in labels)
                row = {}
            row[label] = value
            if label == labels[-1]:
                yield number, "\t".join(row.get(name, "nan") for name in labels)
                row = {}


def plain_lines(head: Sequence[str]) -> list[str]:
    """A log's first lines as a plain table."""
    lines = [_unstamped(line)[0] for line in head]
    if labels := _labels(head):
        return [row for _, row in _labelled_rows(lines, labels)]
    frame = framed.frame_of(lines)
    return [framed.row(line, frame) for line in lines] if frame else lines


def _table(rows: Iterable[tuple[int, str]], head: list[str], options: ReadOptions) -> Numbers:
    """From the first whole row on, since a terminal is often opened in the middle of one."""
    rows = dropwhile(lambda row: not numeric(row[1].split("\t")) or "nan" in row[1], rows)
    table = parse(rows, "\t", options, lenient=True)
    table.preamble = head[: table.line_numbers[0] - 1]
    return table


def _title(label: str, head: Sequence[str]) -> str:
    """A time's title takes the unit that is printed after it, as in `Time: 12 ms`."""
    if label[0] in "<>":
        return ""
    if not clock.TIME_NAME.match(label):
        return label
    unit = re.search(rf"{re.escape(label)}\s*[:=]\s*[\d.]+ ?([mnuµ]?s(ec)?)\b", "\n".join(head))
    return f"{label} {unit[1]}" if unit else label


def read(text: Text, options: ReadOptions) -> Source:
    """A line that does not fit, such as a board's message, is left out with a warning."""
    stamps_s = array("d")  # of each line

    def lines() -> Iterator[str]:
        del stamps_s[:]
        for line in text:
            line, stamp = _unstamped(line)
            stamp_s = time_of_day_s(stamp) if stamp else None
            stamps_s.append(nan if stamp_s is None else stamp_s)
            yield line

    head = [_unstamped(line)[0] for line in text.head]
    if labels := _labels(text.head):
        table = _table(_labelled_rows(lines(), labels), head, options)
        table.names = [_title(label, head) for label in labels]
    elif frame := framed.frame_of(head):
        table = _table(enumerate((framed.row(x, frame) for x in lines()), start=1), head, options)
        table.names = framed.names(frame)
    else:
        table = numbers_of(Text(lines), options, lenient=True)
    of_rows = np.array(stamps_s)[np.asarray(table.line_numbers) - 1]
    if np.isfinite(of_rows).mean() > 0.5:
        table.stamps_s = bridged(of_rows)
    return columns.source_of(table, options, clock.stated_rate_hz(table.preamble))
