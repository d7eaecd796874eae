"""The kernel's events in seconds, and the segmentation that they make."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from edgeheart.beats import Segmentation, Sound, Span, SpanSet
from edgeheart.kernel.trace import Kind

_NAMES: dict[float, Literal["s1", "s2", "no_heart", "noise", "clipping"]] = {
    Kind.S1: "s1",
    Kind.S2: "s2",
    Kind.NO_HEART: "no_heart",
    Kind.NOISE: "noise",
    Kind.CLIPPING: "clipping",
}
_SOUNDS = ("s1", "s2")

EventKind: TypeAlias = Literal["s1", "s2", "no_heart", "noise", "clipping", "gap"]
# The fields of an Event. A whole recording is segmented with these, which cost less to make.
Fields: TypeAlias = tuple[EventKind, float, float, float, float | None]


@dataclass(frozen=True, slots=True)
class Event:
    """Something heard, in seconds from the start of the stream. It is final.

    A long span of "no_heart", "noise" or "clipping" comes in pieces of a second. A "gap" is lost
    samples. Only "s1" and "s2" have a confidence, from 0 to 1.
    """

    kind: EventKind
    start_s: float
    end_s: float
    centre_s: float
    confidence: float | None = None

    @classmethod
    def gap(cls, start_s: float, end_s: float) -> "Event":
        return cls("gap", start_s, end_s, (start_s + end_s) / 2)


def to_events(rows: Iterable[Iterable[int]], now_ms: int) -> list[Event]:
    """From rows of EVENT_FIELDS. The kernel's clock wraps, so say roughly what time it is."""
    events, earliest_ms = [], now_ms - 2**31
    for number, start_ms, end_ms, centre_ms, value in rows:
        if kind := _NAMES.get(number):
            start = earliest_ms + (start_ms - earliest_ms) % 2**32
            end = start + (end_ms - start_ms) % 2**32
            centre = start + (centre_ms - start_ms) % 2**32
            confidence = (value * 1000 >> 15) / 1000 if kind in _SOUNDS else None
            events.append(Event(kind, start / 1000, end / 1000, centre / 1000, confidence))
    return events


def fields_of(numbers: list[float]) -> list[Fields]:
    """From the events of a `binding.Summary`."""
    each = iter(numbers)
    return [
        (kind := _NAMES[number], start_s, end_s, centre_s, sure if kind in _SOUNDS else None)
        for number, start_s, end_s, centre_s, sure in zip(each, each, each, each, each, strict=True)
    ]


def gather(events: Iterable[Fields], duration_s: float) -> Segmentation:
    """As `segmentation_of`."""
    sounds, breaks, noise = [], [], []
    for kind, start_s, end_s, centre_s, confidence in events:
        if kind == "s1" or kind == "s2":
            sounds.append(Sound(kind, start_s, end_s, centre_s, confidence))
        elif kind == "noise":
            noise.append(Span(start_s, end_s))
        elif kind != "clipping":
            breaks.append(Span(start_s, end_s))
    return Segmentation(tuple(sounds), duration_s, SpanSet(breaks).spans, SpanSet(noise).spans)


def segmentation_of(events: Iterable[Event], duration_s: float) -> Segmentation:
    """Gather the events of a stream, from the desktop's kernel or from a device."""
    return gather(
        ((e.kind, e.start_s, e.end_s, e.centre_s, e.confidence) for e in events), duration_s
    )
