"""Rows of text to numbers, a few thousand at a time, so that memory goes to the numbers alone."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from math import nan

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.errors import InputError
from edgeheart.io.source import MOST_CHANNELS, ReadOptions, check_size
from edgeheart.io.text import has_content, split

NUMBER = re.compile(r"[-+]?((\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?|inf(inity)?)", re.I)
MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null"}
QUANTITY = re.compile(r"\W*\d(?!.*:\d\d|\d*[-/.]\d+[-/.]\d)")  # "3 mV" too, but no date or clock
_CLOCK = re.compile(r"(?:(\d?\d):)?(\d?\d):(\d\d)(?:[.,:](\d+))?\s*([AP]M|Z|[-+]\d\d:?\d\d)?\W*$")
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_COMMENT = re.compile(r"(?<=[\d\s,;|])(#(?!N/A|[A-Z/0]+[!?])|//|(?<=\s)%\s*\w)[^\"]*$")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+")
_ROWS_AT_ONCE = 4096
_MOST_REMARKS = 0.05  # of the rows; with more, the lines of words are no mere remarks


def numeric(cells: Sequence[str]) -> bool:
    return any(cells) and all(NUMBER.fullmatch(c) or c.lower() in MISSING for c in cells)


def without_comment(line: str) -> str:
    """A row of numbers less the comment at its end. Any other line stays as it is."""
    found = _COMMENT.search(line) if QUANTITY.match(line) else None
    return line[: found.start()].rstrip(" \t,;|") if found else line


def time_of_day_s(text: str) -> float | None:
    """From a text that ends in a time such as 12:00:01.123 or 0:01.123."""
    found = _CLOCK.search(text)
    if not found or not (found[1] or found[4]):  # 12:00 may be hours or minutes
        return None
    hours = int(found[1] or 0)
    if found[5] in ("AM", "PM"):
        hours = hours % 12 + 12 * (found[5] == "PM")
    return 3600 * hours + 60 * int(found[2]) + float(f"{found[3]}.{found[4] or 0}")


@dataclass(eq=False)
class Numbers:
    """Columns of numbers, with NaN in empty cells."""

    values: Floats
    names: list[str]  # "" where there is no header
    preamble: list[str] = field(default_factory=list)
    line_numbers: Sequence[int] = ()
    warnings: list[str] = field(default_factory=list)
    columns: Sequence[int] = ()  # where each stands in the file, among empty and text columns
    widest: int = 0  # the most cells in a row
    stamps_s: Floats | None = None  # the time of day of each row, if a column gives it


class _Marks:
    """The decimal marks met so far. One that could as well group thousands is refused."""

    def __init__(self, delimiter: str, given: str | None) -> None:
        self._delimiter, self._given = delimiter, given
        self._examples: dict[str, str] = {}
        self._sure = {given} if given else set()  # seen where it cannot group thousands
        self._unmarked = False

    def number(self, cell: str) -> float:
        if "." not in cell and "," not in cell:
            value, self._unmarked = float(cell), True
            return value
        mark = self._given or max(".,", key=cell.rfind)
        value = float(cell.replace("." if mark == "," else ",", "").replace(",", "."))
        self._examples.setdefault(mark, cell)
        if mark not in self._sure and not _GROUPED.fullmatch(cell):
            self._sure.add(mark)
        return value

    def plain(self, text: str) -> str | None:
        """Many rows with points for their marks; None if the cells must be looked at singly."""
        marks = {mark for mark in ".," if mark in text and mark != self._delimiter}
        if marks == {","} == self._sure:
            return text.replace(",", ".")
        if not marks:
            self._unmarked = True
        return text if marks <= self._sure - {","} else None

    def check(self) -> None:
        for mark, cell in self._examples.items():
            unsure = mark not in self._sure and self._unmarked
            if len(self._examples) > 1 or (unsure and (self._delimiter == ";" or mark == ",")):
                raise InputError(
                    f"the {mark!r} in {cell!r} may mark decimals or thousands; "
                    "give --decimal , or --decimal ."
                )


class _Parser:
    def __init__(self, delimiter: str, width: int, options: ReadOptions, lenient: bool) -> None:
        self.delimiter, self.width, self.widest, self.lenient = delimiter, width, width, lenient
        self.marks = _Marks(delimiter, options.decimal)
        self.values, self.stamps_s, self.line_numbers = array("d"), array("d"), array("I")
        self.numbered: set[int] = set()  # the columns with a quantity in them
        self.words: dict[int, tuple[int, str]] = {}  # by column, the first cell that is no number
        self.short: dict[int, int] = {}  # by count of cells, the first line with so few
        self.remark: tuple[int, str] | None = None  # the first
        self.remarks = 0

    def add_plain(self, rows: Sequence[tuple[int, str]]) -> bool:
        """The quick way, for rows that hold numbers alone."""
        text = self.marks.plain("\n".join([line for _, line in rows]))
        if text is None or not text.strip():
            return False
        lines, delimiter = text.split("\n"), self.delimiter.strip(" ") or None
        spare = len(lines[0]) - len(lines[0].rstrip(self.delimiter)) if delimiter else 0
        if spare:  # empty cells at the end of each row
            lines = [line.removesuffix(self.delimiter * spare) for line in lines]
        try:
            block = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return False
        held = block.shape[1]
        if len(block) != len(rows) or not held <= self.width <= held + spare:
            return False
        self.numbered.update(range(held))
        block = np.pad(block, ((0, 0), (0, self.width - held)), constant_values=nan)
        self.values.frombytes(block.tobytes())
        self.line_numbers.extend([number for number, _ in rows])
        return True

    def add(self, number: int, line: str) -> None:
        if not has_content(line):
            return
        cells = split(without_comment(line) if "#" in line or " " in line else line, self.delimiter)
        if self._is_remark(cells):
            return self._note(number, line)
        self.widest = max(self.widest, len(cells))
        if any(cells[self.width :]):
            cells = self._narrowed(number, cells)
        elif len(cells) < self.width:
            self.short.setdefault(len(cells), number)
        for column, cell in enumerate(cells[: self.width]):
            try:
                self.values.append(self.marks.number(cell))
                self.numbered.add(column)
            except ValueError:
                self.values.append(nan)
                if cell.lower() not in MISSING:
                    self._word(number, column, cell)
        self.values.extend([nan] * (self.width - len(cells)))
        self.line_numbers.append(number)

    def _is_remark(self, cells: list[str]) -> bool:
        if self.lenient:
            return not numeric(cells) or len(cells) < self.width or any(cells[self.width :])
        if any(map(NUMBER.fullmatch, cells)) or all(cell.lower() in MISSING for cell in cells):
            # Spaces part a remark's words too, and one of them may be a number.
            worded = self.delimiter == " " and not any(map(QUANTITY.match, cells[:2]))
            return worded and not numeric(cells[:1])
        spoilt = (re.match(r"[-+.,]*\d", c) or _SHEET_ERROR.fullmatch(c) for c in cells)
        return not any(spoilt) or sum(map(bool, cells)) < self.width

    def _note(self, number: int, text: str) -> None:
        self.remark, self.remarks = self.remark or (number, text.strip()[:40]), self.remarks + 1

    def _narrowed(self, number: int, cells: list[str]) -> list[str]:
        if sum(map(bool, cells)) == self.width and numeric(cells):  # a delimiter typed twice
            return list(filter(None, cells))
        extra = next(filter(None, cells[self.width :]))
        if QUANTITY.match(extra) or extra.lower() in MISSING:
            raise self.uneven(number, len(cells), self.width)
        self.words.setdefault(self.width, (number, extra))
        return cells

    def _word(self, number: int, column: int, cell: str) -> None:
        self.words.setdefault(column, (number, cell[:40]))
        if QUANTITY.match(cell):
            self.numbered.add(column)
        elif len(self.stamps_s) == len(self.line_numbers):
            stamp_s = time_of_day_s(cell)
            self.stamps_s.extend([] if stamp_s is None else [stamp_s])

    def uneven(self, number: int, count: int, width: int) -> InputError:
        first = self.line_numbers[0]
        return InputError(f"line {number} has {count} columns, where line {first} has {width}")


def _batches(rows: Iterable[tuple[int, str]]) -> Iterator[list[tuple[int, str]]]:
    """The first is small: once its cells show the decimal mark, the rest can go the quick way."""
    rows, size = iter(rows), 16
    while batch := list(islice(rows, size)):
        yield batch
        size = _ROWS_AT_ONCE


def parse(
    rows: Iterable[tuple[int, str]], delimiter: str, options: ReadOptions, *, lenient: bool = False
) -> Numbers:
    """The numbers in numbered lines, of which the first sets the number of columns.

    Comments are passed over. Lines and columns of words are left out with a warning; so, if
    `lenient`, is any line that does not fit. Otherwise a spoilt number is refused.
    """
    parser, last = None, (0, "")
    for batch in _batches(rows):
        last, batch = batch[-1], [row for row in batch if row[1]]
        first = None if parser else next((x for _, x in batch if has_content(x)), None)
        if first is not None:
            cells = split(without_comment(first), delimiter)
            if (count := sum(bool(NUMBER.fullmatch(cell)) for cell in cells)) > MOST_CHANNELS:
                raise InputError(
                    f"a row has {count} numbers, and the limit is {MOST_CHANNELS} channels; "
                    "put the samples down a column"
                )
            parser = _Parser(delimiter, min(len(cells), 4 * MOST_CHANNELS), options, lenient)
        if parser and not parser.add_plain(batch):
            for number, line in batch:
                parser.add(number, line)
        check_size(len(parser.values) if parser else 0, 1)
    if not parser or not parser.numbered:
        raise InputError("no line holds only plain numbers")
    return _finished(parser, unended=last[0] if last[1] else None)


def _finished(parser: _Parser, unended: int | None) -> Numbers:
    """`unended` is the number of the last line, if no line break follows it."""
    columns, count, warnings = sorted(parser.numbered), len(parser.line_numbers), []
    for cells, number in sorted(parser.short.items(), key=lambda short: short[1]):
        if cells <= columns[-1]:
            if number != unended:
                raise parser.uneven(number, cells, columns[-1] + 1)
            warnings.append(f"The last line, {number}, is cut short, and was left out.")
            count -= 1
    spoilt = [word for column, word in parser.words.items() if column in columns]
    if parser.remark and parser.remarks > _MOST_REMARKS * count and not parser.lenient:
        spoilt.append(parser.remark)
    if spoilt:
        raise InputError("line {}: {!r} is not a number".format(*min(spoilt)))
    parser.marks.check()
    stamped = len(parser.stamps_s) >= count
    worded = sorted(parser.words)
    if stamped and parser.stamps_s[0] != parser.stamps_s[-1]:
        worded = [i for i in worded if time_of_day_s(parser.words[i][1]) is None]
    warnings += [f"Column {i + 1} holds text, and was left out." for i in worded]
    if parser.remark:
        more = f", like {parser.remarks - 1} more" if parser.remarks > 1 else ""
        warnings.append(
            "Line {}, {!r}, is no row of numbers, and was left out{}.".format(*parser.remark, more)
        )
    values = np.frombuffer(parser.values).reshape(-1, parser.width)[:count]
    return Numbers(
        values[:, : len(columns)] if columns[-1] < len(columns) else values[:, columns],
        [""] * len(columns),
        line_numbers=memoryview(parser.line_numbers)[:count],
        warnings=warnings,
        columns=columns,
        widest=parser.widest,
        stamps_s=np.frombuffer(parser.stamps_s)[:count] if stamped else None,
    )
