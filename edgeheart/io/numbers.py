"""Columns of numbers in text: any delimiter and decimal mark, under any preamble."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, pairwise
from pathlib import Path

from edgeheart.errors import InputError
from edgeheart.io.cells import (
    MISSING,
    NUMBER,
    QUANTITY,
    Numbers,
    numeric,
    parse,
    time_of_day_s,
    without_comment,
)
from edgeheart.io.source import ReadOptions
from edgeheart.io.text import Text, content, split

__all__ = ["Numbers", "find_numbers", "numeric", "read_numbers", "without_text_columns"]

_UNIT = re.compile(
    r".{0,2}|m?sec(onds?)?|min(utes)?|(h+:)?m+:ss\S*|volts?|mmhg|counts|adu|a\.u\.", re.I
)
_LEAST_CARRIES = 20  # changes of a whole part, to judge by


def find_numbers(lines: Sequence[str]) -> tuple[int, str] | None:
    """The index of the first row of numbers, and the delimiter."""
    sample = list(islice(content(lines), 400))
    fitting = []
    for delimiter in "\t;|, ":
        rows = [(number, split(line, delimiter)) for number, line in sample]
        found = [(number, cells) for number, cells in rows if numeric(cells)]
        if found:
            widths = [len(cells) for _, cells in found]
            usual = max(set(widths), key=widths.count)
            even = widths.count(usual) >= 0.9 * len(widths) or delimiter != ","
            commas = delimiter == "," and any(
                re.search(r"\d,\d+\s+[-\d]", x) for _, x in sample[-3:]
            )
            first = next(number for number, cells in found if len(cells) >= usual or not even)
            fitting.append((len(found) * (not commas), even and usual > 1, first - 1, delimiter))
    best = max(fitting, key=lambda fit: fit[:2], default=None)
    return best[2:] if best else None


def _header(preamble: list[str], delimiter: str, width: int, widest: int = 0) -> list[str]:
    """The last line with a name for each column; a line of units under it is joined on."""
    labelled = [m[1] for line in preamble if (m := re.search(r"\blabels\s*:=?(.*)", line, re.I))]
    rows = []
    for line in labelled or [line for line in preamble if line.strip(' \t,;"')][-2:]:
        line = line.strip(" ").lstrip("#% ")
        for cells in (split(line, delimiter), split(re.sub(r"\s+([(\[])", r"\1", line), " ")):
            if len(cells) >= width and not any(cells[max(width, widest) :]) and any(cells):
                rows.append(cells[:width])
                break
    rows = [[cell.strip("'") for cell in row] for row in rows]
    if len(rows) == 2 and all(_UNIT.fullmatch(unit.strip("()[]")) for unit in rows[1]):
        return [f"{name} {unit}" for name, unit in zip(*rows, strict=True)]
    return rows[-1] if rows else []


def _runs_on(lines: list[str]) -> bool:
    """Whether what follows the comma hardly moves when what precedes it does, unlike a fraction."""
    found = (re.fullmatch(r"\s*([-+]?\d+),(\d+)\s*", line) for line in lines)
    pairs = [(int(pair[1][:18]), int(pair[2][:18])) for pair in found if pair]
    steps = sorted(abs(b[1] - a[1]) for a, b in pairwise(pairs) if a[0] != b[0])
    if len(steps) < _LEAST_CARRIES or len({after for _, after in pairs}) < _LEAST_CARRIES:
        return False
    one: int = 10 ** len(str(max(after for _, after in pairs)))
    return steps[len(steps) // 2] < one / 20  # a fraction's usual step would be over a quarter


def _comma_is_decimal(lines: list[str], preamble: list[str], options: ReadOptions) -> bool:
    """Lines such as 0,25 are one number or two."""
    if not all(re.fullmatch(r"\s*([-+]?\d+(,\d+)?(e[-+]?\d+)?|nan)\s*", x, re.I) for x in lines):
        return False
    if options.decimal:
        return options.decimal == ","
    if options.channels:
        return len(options.channels) == 1
    if any(re.search(r",0\d|^-0,", line) for line in lines):
        return True
    if _runs_on(lines):
        return False
    for width in (2, 1):
        if _header(preamble, ",", width):
            return width == 1
    if len({line.partition(",")[0] for line in lines}) == len(lines) > 20:
        return False  # a count or a time, then a sample
    raise InputError(
        f"{lines[0].strip()!r} may be one number or two; give --decimal , or --decimal ."
    )


def _refuse_spoilt_first_row(preamble: list[str], delimiter: str, width: int) -> None:
    """It would pass for a header, or be dropped unseen."""
    for number, line in list(content(preamble))[-1:]:
        cells = split(line, delimiter)
        words = [cell for cell in cells if not numeric([cell])]
        stated = re.search(r"rate|freq|\bfs\b", line, re.I)
        if words and len(cells) == width >= 2 * len(words) and not stated:
            raise InputError(f"line {number}: {words[0][:40]!r} is not a number")


def _text_columns(lines: Sequence[str]) -> tuple[str, dict[int, list[str]], list[int]] | None:
    """If some columns hold remarks or dates: the delimiter, the rows by index, and those columns.

    A column with anything like a quantity in it is not one, since it may be the sound, spoilt.
    """
    sample = [line for _, line in islice(content(lines), 400)]
    for delimiter in "\t;|,":
        widths = Counter(len(split(line, delimiter)) for line in sample)
        if not widths or (width := widths.most_common(1)[0][0]) < 2:
            continue
        rows = {n - 1: row for n, x in content(lines) if len(row := split(x, delimiter)) == width}
        body = [row for row in rows.values() if any(map(NUMBER.fullmatch, row))]
        texts = [
            index
            for index, cells in enumerate(zip(*body, strict=True))
            if any(c.lower() not in MISSING for c in cells) and not any(map(QUANTITY.match, cells))
        ]
        if texts:
            return delimiter, rows, texts
    return None


def without_text_columns(lines: list[str]) -> tuple[list[str], list[int]]:
    """The lines less each column of remarks or dates, and those columns' numbers."""
    delimiter, rows, texts = _text_columns(lines) or ("", {}, [])
    kept = lines.copy()
    for at, row in rows.items():
        cells = (f'"{c}"' if delimiter in c else c for i, c in enumerate(row) if i not in texts)
        kept[at] = delimiter.join(cells)
    return kept, [index + 1 for index in texts]


def _layout(head: list[str], options: ReadOptions, lenient: bool) -> tuple[int, str]:
    """The index of the first row of the table, and its delimiter."""
    plain, left_out = without_text_columns(head)
    found = find_numbers(plain)
    if not found:
        raise InputError("no line holds only plain numbers")
    start, delimiter = found
    cells = split(plain[start], delimiter)
    if len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]:
        return start + 1, delimiter  # pandas numbers the columns that have no names
    if not lenient:
        width = max(index for index, cell in enumerate(cells, start=1) if cell)
        _refuse_spoilt_first_row(plain[:start], delimiter, width)
    if left_out and (texts := _text_columns(head)):
        delimiter, rows, columns = texts
        stamped = [
            at
            for at, row in rows.items()
            if at >= start and time_of_day_s(row[columns[0]]) is not None
        ]
        # Above rows with times of day, a row such as "delta t, 0.001" is a setting.
        return stamped[0] if len(stamped) > 0.9 * len(rows) else start, delimiter
    body = [line for _, line in content(head[start:]) if QUANTITY.match(line)]
    if delimiter == "," and _comma_is_decimal(body, head[:start], options):
        return start, "\t"
    return start, delimiter


def numbers_of(text: Text, options: ReadOptions, *, lenient: bool = False) -> Numbers:
    """The table in a text, with its header. See `parse` for `lenient`."""
    start, delimiter = _layout([without_comment(line) for line in text.head], options, lenient)
    table = parse(text.rows(start), delimiter, options, lenient=lenient)
    table.preamble = text.head[:start]
    if names := _header(table.preamble, delimiter, table.columns[-1] + 1, table.widest):
        table.names = [names[column] for column in table.columns]
    return table


def read_numbers(path: Path, options: ReadOptions) -> Numbers:
    return numbers_of(Text.of_file(path, options.encoding), options)
