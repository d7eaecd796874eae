"""What the kernel computes, stage by stage, in its own integers."""

from dataclasses import dataclass
from enum import IntEnum, IntFlag
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from edgeheart.arrays import Ints

Frames: TypeAlias = NDArray[Any]  # records with the fields of eh_frame
EVENT_FIELDS = ("kind", "start_ms", "end_ms", "centre_ms", "value")
STATUS_FIELDS = ("flags", "rate_bpm_q4", "murmur_q15", "clipped")


class Kind(IntEnum):
    """eh_event_kind."""

    S1 = 1
    S2 = 2
    NO_HEART = 3
    NOISE = 4
    CLIPPING = 5
    BEAT = 6


class Flag(IntFlag):
    """eh_flag."""

    HEART = 1
    NOISE = 2
    CLIPPING = 4
    TAIL = 8
    IDLE = 16


@dataclass(frozen=True, eq=False)
class EnergySums:
    """The running sums over aligned beats, cut to the shortest beat, and the figure they give."""

    sums: Ints  # one a sample
    squares: Ints  # one a 20 ms block
    weight: int  # beats in the sums
    added: int
    dropped: int
    percent_q8: int | None

    @property
    def nondeterministic_percent(self) -> float | None:
        """The share of a beat's energy that does not repeat; None with under two beats."""
        return None if self.percent_q8 is None else self.percent_q8 / 256


@dataclass(frozen=True, eq=False)
class Trace:
    """Each stage's result for one stream, to the end of its tail. A row is a frame unless noted."""

    features_q10: Ints
    envelope: Ints  # a row a window: its end in ms, and its value in Q16
    scores_q10: Ints
    states: Ints
    status: Ints  # STATUS_FIELDS
    events: Ints  # a row an event: the frame that reported it, then EVENT_FIELDS
    energy: EnergySums | None

    @classmethod
    def from_frames(cls, frames: Frames, energy: EnergySums | None) -> "Trace":
        frame, slot = _used(frames["envelope_count"], frames["envelope_q16"])
        ends_ms = frames["time_ms"][frame].astype(np.int64) + frames["envelope_end_ms"][frame, slot]
        return cls(
            features_q10=frames["features_q10"].astype(np.int64),
            envelope=np.column_stack([ends_ms, frames["envelope_q16"][frame, slot]]),
            scores_q10=frames["scores_q10"].astype(np.int64),
            states=frames["state"].astype(np.int64),
            status=np.column_stack([frames[name] for name in STATUS_FIELDS]).astype(np.int64),
            events=events_of(frames),
            energy=energy,
        )


def _used(counts: Ints, slots: NDArray[Any]) -> tuple[Ints, Ints]:
    """The frame and the slot of each entry that is in use."""
    frame, slot = np.nonzero(np.arange(slots.shape[1]) < counts[:, None])
    return frame, slot


def events_of(frames: Frames) -> Ints:
    """A row an event: the index of its frame, then EVENT_FIELDS."""
    frame, slot = _used(frames["event_count"], frames["events"])
    events = frames["events"][frame, slot]
    return np.column_stack([frame, *(events[name] for name in EVENT_FIELDS)])
