"""From a sketch's bytes to rows of numbers, through cut, joined and foreign lines."""

import re

from edgeheart_host.link.sources.text_layout import Layout, parse

_LONGEST_LINE = 200
_MOST_BRIDGED = 3  # damaged lines in a row; more are left for the clock to find as a gap
_SUSPECT_STEPS = 8  # a sample so many usual steps from both its neighbours may be damaged
_NEAR_STEPS = 3  # fewer will do if those neighbours agree
_STEP_DECAY = 0.9995  # a sample, so the steps of a heart sound are remembered until the next
_NOT_A_NUMBER = ("nan", "inf", "ovf")  # as Arduino prints them
_RULE = re.compile(r"[-=*#_.~`+|, ]{3,}")  # a line across the output, and no sample


class Splitter:
    """Whole lines of bytes that are cut anywhere. The first is dropped: its start may be lost."""

    def __init__(self) -> None:
        self._rest, self._first = b"", True

    def feed(self, data: bytes) -> list[str]:
        *whole, rest = re.split(rb"[\r\n]", self._rest + data)
        self._rest = rest[: _LONGEST_LINE + 1]
        if whole and self._first:
            whole, self._first = whole[1:], False
        lines = (line.strip(b" \t\0") for line in whole if len(line) <= _LONGEST_LINE)
        return [line.decode("ascii", "replace") for line in lines if line]


class Rows:
    """A row for each sample that was printed, so that time stays right.

    Two lines that ran together are parted. A damaged line repeats the sample before it. A line
    with other words is a message, and no sample. Each row is held until the next has come.
    """

    def __init__(self, layout: Layout) -> None:
        self._shape, self._place = layout.shape, layout.columns[0].place
        self._others = layout.others
        self._words = " ".join([*layout.shape, *_NOT_A_NUMBER])
        self._step = self._least_step = layout.step
        self._before: tuple[str, list[float]] | None = None  # the last line given out
        self._held: tuple[str, list[float]] | None = None
        self._bridged = 0
        self.damaged = 0

    def take(self, lines: list[str]) -> list[list[float]]:
        rows = []
        for text in lines:
            shape, values = parse(text)
            if shape == self._shape:
                self._bridged, found = 0, [(text, values)]
            elif shape in self._others or _RULE.fullmatch(text):
                continue
            else:
                found = self._mended(text)
            for line in found:
                rows += self._release(line)
        return rows

    def flush(self) -> list[list[float]]:
        """At a break: the row in hand. What follows is not compared with it."""
        held, self._before, self._held = self._held, None, None
        return [held[1]] if held else []

    def _mended(self, text: str) -> list[tuple[str, list[float]]]:
        if not self._held or any(w not in self._words for w in re.findall("[A-Za-z]+", text)):
            return []
        self.damaged += 1
        if halves := self._halves(text, self._held[1], self._held[1]):
            return halves
        self._bridged += 1
        return [self._held] * (self._bridged <= _MOST_BRIDGED)

    def _halves(
        self, text: str, before: list[float], after: list[float]
    ) -> list[tuple[str, list[float]]]:
        """The two lines in this text that best join `before` to `after`; none if it holds none."""
        best, least = [], float("inf")
        for cut in range(1, len(text)):
            first, second = parse(text[:cut].strip()), parse(text[cut:].strip())
            if first.shape == second.shape == self._shape:
                pairs = zip(first.values + second.values, before + after, strict=True)
                if (distance := sum(abs(a - b) for a, b in pairs)) < least:
                    best = [(text[:cut], first.values), (text[cut:], second.values)]
                    least = distance
        return best

    def _release(self, line: tuple[str, list[float]]) -> list[list[float]]:
        before, held, self._held = self._before, self._held, line
        if not held:
            return []
        lines = [held]
        if before:
            last, this, following = (x[1][self._place] for x in (before, held, line))
            calm = abs(last - following) <= _NEAR_STEPS * self._least_step
            most_steps = _NEAR_STEPS if calm else _SUSPECT_STEPS
            if min(abs(this - last), abs(this - following)) > most_steps * self._step:
                lines = self._explained(before, held, line)
            step = abs(lines[0][1][self._place] - last)
            # By steps, so that one wild sample does not hide the damage that follows it.
            self._step = max(self._step * _STEP_DECAY, min(step, 2 * self._step), self._least_step)
        self._before = lines[-1]
        return [values for _, values in lines]

    def _explained(
        self,
        before: tuple[str, list[float]],
        held: tuple[str, list[float]],
        after: tuple[str, list[float]],
    ) -> list[tuple[str, list[float]]]:
        """A lone spike stays, unless its text shows it to be two lines, or a part of one."""
        halves = self._halves(held[0], before[1], after[1])
        if halves and all(
            abs(half[1][self._place] - beside[1][self._place]) <= _NEAR_STEPS * self._step
            for half, beside in zip(halves, (before, after), strict=True)
        ):
            self.damaged += 1
            return halves
        lengths = len(before[0]), len(after[0])
        if len(held[0]) < min(lengths) or len(held[0]) >= max(sum(lengths), max(lengths) + 3):
            self.damaged += 1
            return halves if halves and len(held[0]) > max(lengths) else [before]
        return [held]
