"""Text as people save it: any encoding, line ending and delimiter."""

import codecs
import csv
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path

from edgeheart.errors import InputError

MOST_BYTES = 2**30
LONGEST_LINE = 2**16
HEAD_BYTES = 2**16
NOT_TEXT = "it is not text; for raw samples, give --rate and --sample-type"
_HEAD_LINES = 1000  # enough to show a layout, under any header that a lab's program writes
_STRAY_SHARE = 0.03  # of control characters: a serial port gives some as a board starts
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMENT = re.compile(r'[ "]*(#(?!N/A|[A-Z/0]+[!?])|%|//|```)')  # but not a spreadsheet's error
_PLAIN = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": " ", "\ufeff": None, "\x1a": None, "\0": None}
)


def _encoding(data: bytes, encoding: str | None) -> str | None:
    """By its mark, else as given, else UTF-16 if every other byte is zero."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    zeros = [data[start:400:2].count(0) / max(len(data[start:400:2]), 1) for start in (0, 1)]
    if not encoding and max(zeros) > 0.8 and min(zeros) == 0:
        return "utf-16-be" if zeros[0] else "utf-16-le"
    return encoding


def _decoded(pieces: Iterable[bytes], encoding: str | None) -> Iterator[str]:
    """Without an encoding: as UTF-8, else as Windows-1252, whose digits are the same as all's."""
    decoder = None
    for data in pieces:
        try:
            if first := decoder is None:
                encoding = _encoding(data, encoding)
            decoder = decoder or codecs.getincrementaldecoder(encoding or "utf-8")()
            text = decoder.decode(data)
        except LookupError as error:
            raise InputError(f"there is no text encoding {encoding!r}") from error
        except UnicodeError as error:
            if encoding:
                raise InputError(f"it is not {encoding} text; give its --encoding") from error
            decoder = codecs.getincrementaldecoder("cp1252")("replace")
            text = decoder.decode(data)
        start = text[:4096]
        if first and len(re.findall(r"[\0-\x08\x0e-\x19]", start)) > _STRAY_SHARE * len(start):
            raise InputError(NOT_TEXT)
        yield text.translate(_PLAIN)


def decode(data: bytes, encoding: str | None = None) -> str:
    return "".join(_decoded([data], encoding))


def is_text(head: bytes) -> bool:
    """Whether a file starts as writing or figures. Samples of one byte often decode as well."""
    try:
        text = decode(head)
    except InputError:
        return False
    figures = len(re.findall(r"[-\d\s.,;:]", text))
    writing = len(re.findall(r"[ -~\s]", text))
    return figures > 0.5 * len(text) or (writing > 0.9 * len(text) and figures > 0.05 * len(text))


def _file_lines(path: Path, encoding: str | None) -> Iterator[str]:
    """Each line; the last is empty if the file ends with a line break."""
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"it is over the limit of {MOST_BYTES >> 20} MB for text; save it as WAV")
    rest = ""
    with path.open("rb") as file:
        for piece in _decoded(iter(lambda: file.read(HEAD_BYTES), b""), encoding):
            text = rest + piece
            held = "\r" * text.endswith("\r")  # its line feed may come with the next piece
            lines = text.removesuffix(held).replace("\r\n", "\n").replace("\r", "\n").split("\n")
            if max(map(len, lines)) > LONGEST_LINE:
                raise InputError(
                    f"a line is over the limit of {LONGEST_LINE} characters; put one sample on each"
                )
            rest = lines.pop() + held
            yield from lines
    yield from rest.split("\r")


def read_lines(path: Path, encoding: str | None = None) -> list[str]:
    return list(_file_lines(path, encoding))


class Text:
    """Lines that can be gone through again and again, and are never all in memory."""

    def __init__(self, lines: Callable[[], Iterator[str]]) -> None:
        self._lines = lines

    @classmethod
    def of_file(cls, path: Path, encoding: str | None = None) -> "Text":
        return cls(lambda: _file_lines(path, encoding))

    def __iter__(self) -> Iterator[str]:
        return self._lines()

    @cached_property
    def head(self) -> list[str]:
        """The lines up to the thousandth that is neither blank nor a comment."""
        last = max((number for number, _ in islice(content(self), _HEAD_LINES)), default=0)
        return list(islice(self, min(last + 1, 100 * _HEAD_LINES)))

    def rows(self, start: int, stop: int | None = None) -> Iterator[tuple[int, str]]:
        """The number and text of each line from index `start` up to index `stop`."""
        return islice(enumerate(self, start=1), start, stop)


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, trimmed. A space stands for any run of white space."""
    if '"' in line:
        line = line.strip() if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split() if delimiter == " " else line.split(delimiter)
    return [cell.strip() for cell in cells]


def has_content(line: str) -> bool:
    return bool(line.strip(' \t,;"')) and not _COMMENT.match(line)


def content(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The number and text of each line that is neither blank, empty cells nor a comment."""
    for number, line in enumerate(lines, start=1):
        if has_content(line):
            yield number, line
