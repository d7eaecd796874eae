"""The exports of BIOPAC's AcqKnowledge and Student Lab, as text and for MATLAB."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from edgeheart.errors import InputError
from edgeheart.io import clock, columns
from edgeheart.io.cells import Numbers, parse
from edgeheart.io.mat_files import Variables, array_in, strings_in
from edgeheart.io.source import ReadOptions, Source
from edgeheart.io.text import Text, content, has_content, split

_INTERVAL = re.compile(r"\W*?(\d[-+\d.,eE]*\s*\w+)/(sample|sec)\b")
_COUNT = re.compile(r"\W*(\d+) channels?\b")
_TITLES = re.compile(r"(^|[\t,; \"])CH\d+")


def _count_line(head: Sequence[str]) -> int | None:
    """The index of "2 channels", which comes after "0.5 msec/sample"."""
    pairs = pairwise(content(head[:20]))
    return next((n - 1 for (_, a), (n, b) in pairs if _INTERVAL.match(a) and _COUNT.match(b)), None)


def recognises(head: Sequence[str]) -> bool:
    return _count_line(head) is not None


def _slower(table: Numbers, counts: Sequence[int], rate_hz: float) -> Source | None:
    """A channel at a half, a quarter or less of the rate has that many fewer numbers."""
    signals, rates_hz = [], []
    for column, count in zip(table.values.T[-len(counts) :], counts, strict=True):
        divider = 2 ** round(np.log2(max(counts) / max(count, 1)))
        known = column[np.isfinite(column)]
        slow = divider > 1 and len(known) == count and abs(count - max(counts) / divider) <= 1
        signals.append(known if slow else column)
        rates_hz.append(rate_hz / divider if slow else rate_hz)
    names = table.names[-len(counts) :]
    return Source.of_signals(signals, rates_hz, names) if min(rates_hz) < rate_hz else None


def read(text: Text, options: ReadOptions) -> Source:
    """Under the count come a name and a unit for each channel, "CH1", and each one's length."""
    head, at = text.head, _count_line(text.head) or 0
    interval = next(filter(None, map(_INTERVAL.match, head)))
    count = int(re.findall(r"\d+", head[at])[0])
    names = [line.strip(' \t,;"') for line in head[at + 1 : at + 1 + 2 * count : 2]]
    rest = [(n, line) for n, line in content(head) if n > at + 1 + 2 * count]
    if len(rest) < 3 or not count:
        raise InputError("it is a BIOPAC export with no samples")
    delimiter = next((d for d in "\t;," if d in rest[0][1]), " ")
    counts: list[int] = []
    if _TITLES.search(rest[0][1]):
        del rest[0]
        cells = [c.removesuffix("samples").strip() for c in split(rest[0][1], delimiter) if c]
        if len(cells) == count and all(map(str.isdecimal, cells)):
            # Whole numbers could be samples, if the next row has them too and they are too small.
            rows = sum(has_content(line) for _, line in text.rows(rest[0][0]))
            whole = all(re.fullmatch(r"[-\d\s,;]*", line) for _, line in rest[:2])
            if not whole or max(map(int, cells)) >= rows:
                counts = list(map(int, cells))
                del rest[0]
    rows_of = text.rows(rest[0][0] - 1)
    if len(set(counts)) > 1:  # the rows may stop at the last channel that still has samples
        rows_of = ((n, line and line + delimiter * count) for n, line in rows_of)
    table = parse(rows_of, delimiter, options)
    before = len(table.names) - count  # a column of times, if they were asked for
    if before not in (0, 1):
        raise InputError(
            f"its header names {count} channels, but it has {len(table.names)} columns"
        )
    table.names = [""] * before + names
    rate_hz = clock.rate_of_interval(interval[1]) or clock.stated_rate_hz([interval[0]])
    source = columns.source_of(table, options, rate_hz, clocks=range(before))
    if counts and max(counts) > len(table.values):
        source.warnings.append(
            f"The header promises {max(counts)} samples, but the file holds {len(table.values)}; "
            "they were kept."
        )
    counts = [max(counts)] * (len(source.names) - count) + counts if counts else []
    if counts and source.rate_hz and (slower := _slower(table, counts, source.rate_hz)):
        return replace(slower, warnings=source.warnings)
    return source


def read_matlab(variables: Variables, options: ReadOptions) -> Source:
    """`data` has a column a channel, and `isi` is the time between samples."""
    values, labels = array_in(variables, "data"), strings_in(variables, "labels")
    values = values.T if len(values) < values.shape[1] else values
    interval = float(array_in(variables, "isi", (1, 1))[0, 0])
    rate_hz = clock.rate_of_interval(f"{interval!r} {''.join(strings_in(variables, 'isi_units'))}")
    return Source.of(values, rate_hz, labels if len(labels) == values.shape[1] else ())
