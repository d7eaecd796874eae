"""What the monitor shows of a stream: the last few seconds, in bounded memory."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.kernel import Event, spec
from edgeheart.murmur.model import kernel_verdict
from edgeheart.quality import Quality
from edgeheart_host.device import Block, Health, Reading
from edgeheart_host.monitor import meter
from edgeheart_host.views.findings import VERDICTS
from edgeheart_host.views.page import Card

WINDOW_S = 6
_BLOCKS = WINDOW_S * 1000 // spec.FRAME_MS
_BINS = 5  # a block; each gives its lowest and highest sample
_SETTLED_S = 0.8  # the kernel's delay and a report's: by then a sound's event has come
_KEPT_BLOCKS = round((meter.GRADED_S + _SETTLED_S) * 1000 / spec.FRAME_MS)
_MOST_PLAYED_S = 1.0  # a listener who is further behind skips ahead


class View:
    """One connection's blocks, events and readings. `audio` is false for a stream of events."""

    def __init__(self, rate_hz: int = spec.RATE_HZ, *, audio: bool = True) -> None:
        self._rate_hz, self.audio = rate_hz, audio
        self._blocks: deque[Block] = deque(maxlen=_KEPT_BLOCKS)
        self._peaks: deque[list[int | None]] = deque(maxlen=_BLOCKS)
        self._events: deque[Event] = deque(maxlen=_BLOCKS)
        self.end_s = 0.0
        self.reading: Reading | None = None
        self.health = Health()
        self.quality: Quality | None = None  # of `stretch`; grading is slow, so others do it

    def take(self, item: Block | Event | Reading) -> None:
        if isinstance(item, Reading):
            self.reading = item
            self.end_s = self.end_s if self.audio else item.time_s
        elif isinstance(item, Event):
            self._events.append(item)
        else:
            lost = item.lost * 1000 // (self._rate_hz * spec.FRAME_MS)
            self._peaks.extend([None for _ in range(2 * _BINS)] for _ in range(min(lost, _BLOCKS)))
            if len(item.audio):
                self._blocks.append(item)
                bins = item.audio.reshape(_BINS, -1)
                self._peaks.append(np.column_stack([bins.min(1), bins.max(1)]).ravel().tolist())
            self.end_s = (item.first_sample + len(item.audio)) / self._rate_hz

    def signal(self) -> dict[str, Any]:
        """The sound in counts, None where it was lost, and the events in view."""
        return {
            "end_s": self.end_s,
            "window_s": WINDOW_S,
            "step_s": spec.FRAME_MS / 2000 / _BINS,
            "sound": [peak for block in self._peaks for peak in block],
            "events": [
                {"kind": event.kind, "start_s": event.start_s, "end_s": event.end_s}
                for event in self._events
                if event.end_s > self.end_s - WINDOW_S
            ],
        }

    def sound(self, after: int | None) -> dict[str, Any]:
        """The samples from number `after` on, None where lost, and the number to ask for next."""
        end = round(self.end_s * self._rate_hz)
        if after is None or not end - _MOST_PLAYED_S * self._rate_hz <= after <= end:
            after = end
        counts = self._counts(after, end).tolist() if self.audio else []
        samples = [None if math.isnan(count) else int(count) for count in counts]
        return {"rate_hz": self._rate_hz, "samples": samples, "next": end}

    def stretch(self) -> meter.Stretch:
        """The latest sound that can be graded."""
        end = max(round((self.end_s - _SETTLED_S) * self._rate_hz), 0)
        start = max(end - round(meter.GRADED_S * self._rate_hz), 0)
        counts = self._counts(start, end if self.audio else start)
        return meter.Stretch(start / self._rate_hz, counts, self._rate_hz, list(self._events))

    def meters(self, connected: bool) -> dict[str, Any]:
        """Each figure, with its place from 0 to 1 on its bar, and a few words."""
        why = "The link carries no sound." if connected and not self.audio else ""
        why = why or ("Listening." if connected else "No device.")
        end = round(self.end_s * self._rate_hz)
        recent = self._counts(max(end - round(meter.LEVEL_S * self._rate_hz), 0), end)
        level: dict[str, Any] = {"db": None, "share": 0, "value": "Unknown", "detail": why}
        if connected and (db := meter.level_db(recent)) is not None:
            if self.reading and self.reading.clipping:
                advice = "Too loud: lower the gain."
            elif db < meter.QUIET_DB:
                advice = "Very quiet: press gently, or raise the gain."
            else:
                advice = "The loudest sound of the last two seconds, against full scale."
            share = max(1 - db / meter.FLOOR_DB, 0)
            level = {"db": db, "share": share, "value": f"{round(db)} dB", "detail": advice}
        quality: dict[str, Any] = {"grade": None, "share": 0, "value": "Unknown", "detail": why}
        if connected and (found := self.quality):
            quality = {
                "grade": found.grade,
                "share": found.score,
                "value": found.grade.capitalize(),
                "detail": found.reason or "This is a good place to record.",
            }
        return {"level": level, "quality": quality}

    def _counts(self, start: int, end: int) -> Floats:
        counts = np.full(end - start, np.nan)
        for block in reversed(self._blocks):
            at = block.first_sample - start
            if at + len(block.audio) <= 0:
                break
            part = block.audio[max(-at, 0) : max(len(counts) - at, 0)]
            counts[max(at, 0) : max(at, 0) + len(part)] = part
        return counts

    def cards(self, connected: bool) -> Iterator[Card]:
        """A lost device's last figures are not shown: they would pass for current ones."""
        reading = self.reading if connected else None
        heart = reading if reading and reading.hears_heart else None
        why = "Listening for a heart." if connected else "No device."

        if heart and heart.heart_rate_bpm:
            yield Card("rate", "Heart rate", f"{heart.heart_rate_bpm:.0f} bpm", "Last eight beats.")
        else:
            yield Card("rate", "Heart rate", "Unknown", why)

        if reading and reading.clipping:
            yield Card("noise", "Signal", "Clipping", "Lower the gain, or hold still.")
        elif reading and reading.noisy:
            yield Card("noise", "Signal", "Noisy", "Hold still.")
        elif heart and self.quality and self.quality.grade != "good":
            yield Card("noise", "Signal", "Unclear", "A heart is heard, but not well.")
        elif heart:
            yield Card("noise", "Signal", "Clean", "A heart is heard.")
        else:
            yield Card("noise", "Signal", "No heart" if reading else "Unknown", why)

        if heart and self.quality and self.quality.grade == "poor":
            yield Card("murmur", "Murmur", "Unknown", "The signal is too poor to tell.")
        elif heart and (probability := heart.murmur_probability) is not None:
            verdict = VERDICTS[kernel_verdict(probability)]
            yield Card("murmur", "Murmur", verdict, f"Probability {probability:.2f}.")
        else:
            yield Card("murmur", "Murmur", "Unknown", "Needs 3 s of clean beats." if heart else why)

        if reading and (percent := reading.nondeterministic_percent) is not None:
            beats = f"Over {reading.energy_beats} beats."
            yield Card("energy", "Non-repeating energy", f"{percent:.1f}%", beats)
        else:
            yield Card(
                "energy", "Non-repeating energy", "Unknown", "Needs two beats." if heart else why
            )

        health = self.health
        faults = (
            f"{health.damaged_frames} damaged frames, {health.gaps} gaps, {health.resets} resets."
        )
        yield Card("link", "Link", "Connected" if connected else "Lost", faults)
