"""From a stream's messages to samples and events on one clock, with every loss marked."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from edgeheart.arrays import Floats, Pcm
from edgeheart.kernel.events import Event, to_events
from edgeheart.kernel.trace import Flag
from edgeheart_host.link.frames import Message
from edgeheart_host.link.messages import (
    BLOCKS_A_SECOND,
    NO_PERCENT,
    Info,
    Mode,
    Report,
    Tell,
    malformed,
    unpack_report,
)
from edgeheart_host.link.packing import unpack_blocks

_SLOWEST_CLOCK = 0.002  # how far behind the host's a device's clock may run, as a share
_RECENT_GAPS = 256  # more than fit in the time by which an event lags its samples


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    """20 ms of raw samples, before offset and gain. After a loss at the very end, it is empty."""

    first_sample: int  # lost samples count, so this over the rate is the time
    lost: int  # samples missing just before this block
    audio: Pcm
    aux: Pcm  # at the device's `aux_rate_hz`, from the same instant; empty if there is none
    received_s: float  # time.monotonic() when the host read it


@dataclass(frozen=True, slots=True)
class Reading:
    """What the device makes of the sound up to `time_s`. None is "not known yet"."""

    time_s: float
    hears_heart: bool
    noisy: bool
    clipping: bool
    heart_rate_bpm: float | None
    murmur_probability: float | None
    nondeterministic_percent: float | None
    energy_beats: int
    idle: bool = False  # the network rests; only with Config(idle=True)


@dataclass(frozen=True)
class Health:
    """How the link has fared in the latest stream."""

    received_bytes: int = 0
    damaged_frames: int = 0
    lost_frames: int = 0  # by their sequence numbers, modulo 256 in any one loss
    lost_samples: int = 0
    gaps: int = 0
    resets: int = 0


Item: TypeAlias = Block | Event | Reading


def aux_at_audio_rate(blocks: Sequence[Block]) -> Floats:
    """The second channel of unbroken blocks, joined by straight lines. It is not delayed."""
    count = sum(len(block.audio) for block in blocks)
    aux = np.concatenate([block.aux for block in blocks])
    joined: Floats = np.interp(np.arange(count), np.arange(len(aux)) * (count / len(aux)), aux)
    return joined


class Timeline:
    """One stream. Its clock counts samples from the start, and runs on across a reset.

    It counts at the device's rate. Blocks and losses are given at `audio_rate_hz`, if that is set.
    """

    def __init__(
        self, info: Info, rate_hz: int, mode: Mode, audio_rate_hz: int | None = None
    ) -> None:
        self.rate_hz, self._size = rate_hz, rate_hz // BLOCKS_A_SECOND
        self._step = rate_hz // (audio_rate_hz or rate_hz)
        self._audio = mode != Mode.EVENTS
        self._aux_size = (info.aux_rate_hz or 0) // BLOCKS_A_SECOND if mode == Mode.AUX else 0
        self._delay = info.delay_ms * rate_hz // 1000
        self._base = 0  # where the device's counter last started
        self._heard = self._reported = 0  # the ends of the audio, and of the reports
        self._finished = True  # the device owes no event from before `_reported`
        self._sequence = 0
        self._gaps: deque[Event] = deque(maxlen=_RECENT_GAPS)
        self._zero_s = self._seen_s = 0.0  # on the host's clock
        self.ended = False
        self.lost_frames = self.lost_samples = self.gaps = self.resets = 0

    @property
    def position(self) -> int:
        return max(self._heard, self._reported, self._base)

    def begin(self, host_s: float) -> None:
        self._zero_s = self._seen_s = host_s

    def take(self, message: Message, received_s: float) -> list[Item]:
        """What a stream message adds. A repeated one adds nothing."""
        items: list[Item] = []
        if message.type in (Tell.AUDIO, Tell.PACKED) and self._audio:
            first = self.unwrapped(int.from_bytes(message.body[:4], "little"))
            for number, samples in enumerate(self._blocks_in(message)):
                items += self._take_block(first + number * self._size, samples, received_s)
        elif message.type == Tell.REPORT:
            items += self._take_report(unpack_report(message.body), received_s)
        if items:
            self.lost_frames += (message.sequence - self._sequence) % 256
            self._sequence = message.sequence + 1
            # A message is never early, so the promptest one tells best when the stream began.
            drifted_s = self._zero_s + _SLOWEST_CLOCK * (received_s - self._seen_s)
            self._zero_s = min(drifted_s, received_s - self.position / self.rate_hz)
            self._seen_s = received_s
        return items

    @property
    def lag_s(self) -> float:
        """How much later than the promptest message the latest one was read."""
        return self._seen_s - self._zero_s - self.position / self.rate_hz

    def blocks_at(self, host_s: float) -> int:
        """How many blocks have passed at this time of the host's: at least one more than came."""
        return max(
            round((host_s - self._zero_s) * BLOCKS_A_SECOND), self.position // self._size + 1
        )

    def resume(self, blocks: int) -> None:
        """The device has reset, and counts afresh from this many blocks into the stream."""
        self._base, self._sequence = blocks * self._size, 0
        self.resets += 1

    def abandon(self, received_s: float) -> list[Item]:
        """Close a stream where it stands, as its device is out of reach."""
        return self.end(self.position - self._base, received_s)

    def end(self, counter: int, received_s: float) -> list[Item]:
        """Close a stream whose last report did not come. `counter` is the device's, at its end."""
        self.ended = True
        end = self.unwrapped(counter)
        return [*self._missed_audio(end, received_s), *self._missed_reports(end, restarted=True)]

    def unwrapped(self, counter: int) -> int:
        """The device's 32-bit sample counter, on this clock."""
        return self.position + (counter + self._base - self.position + 2**31) % 2**32 - 2**31

    def _blocks_in(self, message: Message) -> list[Pcm]:
        size = self._size // self._step
        if message.type == Tell.PACKED:
            return unpack_blocks(message.body[4:], size, self._aux_size)
        if len(message.body) != 4 + 2 * (size + self._aux_size):
            raise malformed("block of audio")
        return [np.frombuffer(message.body, "<i2", offset=4)]

    def _take_block(self, first: int, samples: Pcm, received_s: float) -> Iterator[Item]:
        if first < self._heard:
            return
        if lost := first - self._heard:
            self._count_loss(lost)
            yield from self._gap(self._heard, first)
        self._heard = first + self._size
        step, size = self._step, self._size // self._step
        yield Block(first // step, lost // step, samples[:size], samples[size:], received_s)

    def _take_report(self, report: Report, received_s: float) -> Iterator[Item]:
        first = self.unwrapped(report.first_sample)
        if first < self._reported:
            return
        end = first + report.blocks * self._size
        self.ended = report.last
        if report.last:
            yield from self._missed_audio(end, received_s)
        if first > self._reported:
            yield from self._missed_reports(first, restarted=first == self._base)
        self._reported, self._finished = end, report.finished

        now_ms = end * 1000 // self.rate_hz
        rows = [
            (kind, now_ms + start, now_ms + stop, now_ms + centre, value)
            for kind, start, stop, centre, value in report.events
        ]
        for event in to_events(rows, now_ms):
            if event.confidence is None or not self._in_gap(event, end):
                yield event
        yield Reading(
            time_s=end / self.rate_hz,
            hears_heart=bool(report.flags & Flag.HEART),
            noisy=bool(report.flags & Flag.NOISE),
            clipping=bool(report.flags & Flag.CLIPPING),
            heart_rate_bpm=report.rate_bpm_q4 / 16 or None,
            murmur_probability=report.murmur_q15 / 32767 if report.murmur_q15 >= 0 else None,
            nondeterministic_percent=(
                None if report.percent_q8 == NO_PERCENT else report.percent_q8 / 256
            ),
            energy_beats=report.energy_beats,
            idle=report.idle,
        )

    def _in_gap(self, sound: Event, now: int) -> bool:
        """Whether the device heard this sound in samples that the host lacks."""
        unsettled = self._audio and self._heard < now and sound.end_s * self.rate_hz > self._heard
        return unsettled or any(
            gap.start_s < sound.end_s and sound.start_s < gap.end_s for gap in self._gaps
        )

    def _missed_audio(self, end: int, received_s: float) -> Iterator[Item]:
        if self._audio and end > self._heard:
            lost, nothing = end - self._heard, np.zeros(0, np.int16)
            self._count_loss(lost)
            yield from self._gap(self._heard, end)
            self._heard = end
            yield Block(end // self._step, lost // self._step, nothing, nothing, received_s)

    def _missed_reports(self, until: int, *, restarted: bool) -> Iterator[Event]:
        """Events lag their samples, so those in the missing reports were of an earlier time."""
        if not self._audio and until > self._reported:
            self._count_loss(until - self._reported)
        start = self._reported - (0 if self._finished else self._delay)
        end = until - (0 if self._finished or restarted else self._delay)
        yield from self._gap(max(start, 0), end)

    def _count_loss(self, samples: int) -> None:
        self.lost_samples += samples // self._step
        self.gaps += 1

    def _gap(self, start: int, end: int) -> Iterator[Event]:
        gap = Event.gap(start / self.rate_hz, end / self.rate_hz)
        if end > start and gap not in self._gaps:
            self._gaps.append(gap)
            yield gap
