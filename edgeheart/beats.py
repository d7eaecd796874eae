"""What every segmenter yields: heart sounds in time, and what follows from them."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import Literal, TypeAlias

import numpy as np

LONGEST_SYSTOLE_S = 0.8
LONGEST_CYCLE_S = 2.6  # 30 bpm, with room for an irregular rhythm
_FALSE_START_S = 0.45  # two S1 this near, with no S2 between, are not two beats


class State(IntEnum):
    """The parts of the heart cycle, numbered as in CirCor annotations."""

    NONE = 0
    S1 = 1
    SYSTOLE = 2
    S2 = 3
    DIASTOLE = 4


Row: TypeAlias = tuple[float, float, State]


def s2_due_s(cycle_s: float) -> float:
    """From the centre of S1 to that of S2, as is usual at a rate.

    This is Weissler et al.'s (1968) Q to S2, less the 70 ms by which S1 follows Q.
    """
    return min(max(0.476 - 0.0021 * 60 / cycle_s, 0.44 * min(cycle_s, 0.45)), 0.4)


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of time, in seconds from the start of the recording."""

    start_s: float
    end_s: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


class SpanSet:
    """The union of some spans, for quick look-up."""

    def __init__(self, spans: Iterable[Span]) -> None:
        merged: list[Span] = []
        for span in sorted(spans, key=lambda span: span.start_s):
            if merged and span.start_s <= merged[-1].end_s:
                merged[-1] = Span(merged[-1].start_s, max(merged[-1].end_s, span.end_s))
            else:
                merged.append(span)
        self.spans = tuple(merged)
        self._ends = [span.end_s for span in merged]

    def touches(self, start_s: float, end_s: float) -> bool:
        """Whether any of the spans overlaps the time from `start_s` to `end_s`."""
        at = bisect_right(self._ends, start_s)
        return at < len(self.spans) and self.spans[at].start_s < end_s


@dataclass(frozen=True, slots=True)
class Sound:
    """One S1 or S2. `confidence` runs from 0 to 1, or is None if the method gives none."""

    kind: Literal["s1", "s2"]
    start_s: float
    end_s: float
    centre_s: float
    confidence: float | None = None


@dataclass(frozen=True, slots=True)
class Beat:
    """An S1 and the S2 after it. `next_s1` closes the cycle, if that was followed to its end."""

    s1: Sound
    s2: Sound
    next_s1: Sound | None = None

    @property
    def end_s(self) -> float:
        """The end of the cycle if it is known, else the end of S2."""
        return self.next_s1.start_s if self.next_s1 else self.s2.end_s


@dataclass(frozen=True)
class Segmentation:
    """The heart sounds of one recording, in order of time.

    `breaks` is time in which no heart was followed (gaps, or no heart heard): no beat or interval
    spans one. `noise` is time in which sounds may still be labelled but should not be measured.
    Without `s2_heard`, each S2 only marks where that sound is due. Without `rate_known`, the
    sounds may be two or half a cycle apart, and no rate is given.
    """

    sounds: tuple[Sound, ...]
    duration_s: float
    breaks: tuple[Span, ...] = ()
    noise: tuple[Span, ...] = ()
    s2_heard: bool = True
    rate_known: bool = True

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[float, float, int]]) -> "Segmentation":
        """Build from CirCor rows of start, end and state."""
        ordered = sorted(rows)
        return cls(
            sounds=tuple(
                Sound("s1" if state == State.S1 else "s2", start, end, (start + end) / 2)
                for start, end, state in ordered
                if state in (State.S1, State.S2)
            ),
            duration_s=max((end for _, end, _ in ordered), default=0.0),
            breaks=tuple(Span(a, b) for a, b, state in ordered if state == State.NONE and b > a),
        )

    @cached_property
    def _links(self) -> list[State]:
        """The state between each sound and the next."""
        breaks = SpanSet(self.breaks)
        links = []
        for this, following in pairwise(self.sounds):
            state, longest_s = (
                (State.SYSTOLE, LONGEST_SYSTOLE_S)
                if this.kind == "s1"
                else (State.DIASTOLE, LONGEST_CYCLE_S)
            )
            linked = (
                this.kind != following.kind
                and following.start_s - this.end_s <= longest_s
                and not breaks.touches(this.centre_s, following.centre_s)
            )
            links.append(state if linked else State.NONE)
        return [*links, State.NONE] if self.sounds else []

    @cached_property
    def beats(self) -> tuple[Beat, ...]:
        """Each S1 that has its S2."""
        sounds, links = self.sounds, self._links
        return tuple(
            Beat(sounds[i], sounds[i + 1], sounds[i + 2] if links[i + 1] else None)
            for i, link in enumerate(links)
            if link == State.SYSTOLE
        )

    @cached_property
    def clean_beats(self) -> tuple[Beat, ...]:
        """The beats that touch no noise: those to measure."""
        noise = SpanSet(self.noise)
        return tuple(b for b in self.beats if not noise.touches(b.s1.start_s, b.end_s))

    @cached_property
    def heart_rate_bpm(self) -> float | None:
        """The mean rate over whole cycles, or None with fewer than two.

        Cycles in noise count only when too few others exist. Cycles far from the interquartile
        mean are missed or false beats; a median would misjudge an alternating rhythm.
        """
        # An S1 that another follows at once was a false start, and ended no cycle.
        false = {
            a.centre_s
            for a, b in pairwise(self.sounds)
            if a.kind == b.kind and b.centre_s - a.centre_s < _FALSE_START_S
        }
        for beats in (self.clean_beats, self.beats) if self.rate_known else ():
            ends = ((b.s1.centre_s, b.next_s1.centre_s) for b in beats if b.next_s1)
            cycles = np.sort([end - start for start, end in ends if end not in false])
            if len(cycles) >= max(2, len(self.beats) // 4):
                quarter = len(cycles) // 4
                usual = cycles[quarter : len(cycles) - quarter].mean()
                kept = cycles[(cycles > usual / 1.75) & (cycles < usual * 1.75)]
                return float(60 / (kept.mean() if kept.size else usual))
        return None

    def rows(self) -> list[Row]:
        """CirCor rows of start, end and state that cover the whole recording."""
        rows: list[Row] = []
        at, between = 0.0, State.NONE
        for sound, link in zip(self.sounds, self._links, strict=True):
            if sound.start_s > at:
                rows.append((at, sound.start_s, between))
            rows.append((sound.start_s, sound.end_s, State.S1 if sound.kind == "s1" else State.S2))
            at, between = sound.end_s, link
        if self.duration_s > at:
            rows.append((at, self.duration_s, State.NONE))
        return rows
