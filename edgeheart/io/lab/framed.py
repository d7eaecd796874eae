"""Numbers that a board prints in the same few words on each line, such as `mic 512` or `(512,)`."""

import re
from collections import Counter
from collections.abc import Sequence

from edgeheart.io.numbers import find_numbers, without_text_columns
from edgeheart.io.text import content

_NUMBER = re.compile(r"(?<![\w.])([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?![\d.])")
_LEAST_SHARE = 0.8  # of the lines; the rest are a board's messages
_LEAST_LINES = 100
_MOST_WORDS = 2  # a number; with more, the lines are sentences, as in a program's log
Frame = tuple[str, ...]  # what stands before, between and after the numbers


def _parts(line: str) -> tuple[Frame, list[str]]:
    parts = _NUMBER.split(line)
    return tuple(words.strip() for words in parts[::2]), parts[1::2]


def frame_of(head: Sequence[str]) -> Frame | None:
    """The frame that most lines share, unless they are a plain table."""
    lines = [line for _, line in content(head[: 4 * _LEAST_LINES])]
    frames = Counter(_parts(line)[0] for line in lines)
    if len(lines) < _LEAST_LINES:
        return None
    ((frame, count),) = frames.most_common(1)
    between = " ".join(frame)
    words = len(re.findall(r"[^\W\d]{2,}", between))
    if len(frame) < 2 or count < _LEAST_SHARE * len(lines) or words > _MOST_WORDS * len(frame[1:]):
        return None
    if not between.strip(' ,;|"') or ":" in frame[1:-1]:  # a table, or times of day
        return None
    framed = [line for line in lines if _parts(line)[0] == frame]
    return None if find_numbers(without_text_columns(framed)[0]) else frame


def names(frame: Frame) -> list[str]:
    """The word before each number; none if the words come after, and so are units."""
    before = [(re.findall(r"[^\W\d]\w+", words) or [""])[-1] for words in frame[:-1]]
    return before if before[0] else [""] * len(before)


def row(line: str, frame: Frame) -> str:
    """A line's numbers, parted by tabs. A line in another frame is made a remark."""
    found, numbers = _parts(line)
    return "\t".join(numbers) if found == frame else line.strip() and f"{line.strip()}…"
