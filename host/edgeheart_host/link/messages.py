"""The bodies of messages, to and from Python values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, IntFlag
from typing import Any, NamedTuple

import numpy as np

from edgeheart.errors import InputError
from edgeheart.kernel import Config, spec
from edgeheart.kernel.binding import FRAME
from edgeheart.kernel.trace import EVENT_FIELDS, EnergySums, Frames, Kind
from edgeheart_host.link.errors import DeviceError
from edgeheart_host.link.reader import Reader
from edgeheart_host.link.reader import malformed as malformed
from edgeheart_host.link.settings import pack_config as pack_config
from edgeheart_host.link.settings import unpack_config as unpack_config

VERSION = 1
BLOCKS_A_SECOND = 1000 // spec.FRAME_MS
NO_PERCENT = 0xFFFF
# In the order of their bits in INFO.
ABILITIES = ("packed_audio", "audio_at_4khz", "defaults", "murmur_offset", "energy_band", "idle")
# For each ability that is a setting, its field of Config and the value that does nothing.
LATER_SETTINGS: dict[str, tuple[str, Any]] = {
    "murmur_offset": ("murmur_offset_q10", 0),
    "energy_band": ("energy_band_hz", None),
    "idle": ("idle", False),
}


class Ask(IntEnum):
    """From the host."""

    HELLO = 0x01
    CONFIGURE = 0x02
    CONFIG = 0x03
    START = 0x04
    STOP = 0x05
    STATUS = 0x06
    REPLAY = 0x07
    ENERGY = 0x08
    REPLAY_PACKED = 0x09
    DEFAULTS = 0x0A


class Reply(IntEnum):
    """From the device, with the sequence number of the command that it answers."""

    ERROR = 0x80
    INFO = 0x81
    CONFIG = 0x82
    STATUS = 0x83
    RESULT = 0x84
    ENERGY = 0x85


class Tell(IntEnum):
    """From the device, unasked."""

    BOOT = 0xC0
    AUDIO = 0xC1
    REPORT = 0xC2
    PACKED = 0xC3


class Refusal(IntEnum):
    UNKNOWN_COMMAND = 1
    WRONG_LENGTH = 2
    WRONG_PHASE = 3
    WRONG_SETTING = 4
    UNSUPPORTED = 5
    OUT_OF_ORDER = 6
    BOARD_FAILED = 7


class Phase(IntEnum):
    BOOTED = 0
    READY = 1
    RUNNING = 2
    ENDED = 3


class Mode(IntEnum):
    EVENTS = 0
    AUDIO = 1
    AUX = 2
    REPLAY = 3


class Option(IntFlag):
    """Of a stream's audio."""

    PACKED = 1
    AT_4KHZ = 2


@dataclass(frozen=True)
class Info:
    """What a device is, and what it can do."""

    name: str
    serial: str
    protocol: int
    weights_hash: int
    code_path: str
    delay_ms: int  # the longest time from the end of a sound to its event
    rates_hz: tuple[int, ...]  # at which it samples; it replays at any of the kernel's
    test_signal: bool  # its sound is made up, not from a microphone
    aux_name: str | None
    aux_rate_hz: int | None
    energy_rate_hz: int | None  # the most that its memory holds
    energy_blocks: int
    kernel_revision: int = 1
    abilities: tuple[str, ...] = ()  # some of ABILITIES
    receive_bytes: int = 0  # of commands that it can hold unread
    bytes_a_second: int | None = None  # that its link carries, if it knows

    @property
    def takes_later_settings(self) -> bool:
        return all(ability in self.abilities for ability in LATER_SETTINGS)

    def fit(self, config: Config) -> Config:
        """`config`, less what this device cannot take, and with the energy sums cut to fit it."""
        if not self.takes_later_settings:
            config = replace(config, **dict(LATER_SETTINGS.values()))
        if not self.energy_rate_hz or not config.energy_rate_hz:
            return replace(config, energy_rate_hz=None)
        cut: dict[str, Any] = {
            "energy_rate_hz": min(config.energy_rate_hz, self.energy_rate_hz),
            "energy_blocks": min(config.energy_blocks, self.energy_blocks),
        }
        try:
            return replace(config, **cut)
        except InputError:  # the band lies above all that sums at this rate hold
            return replace(config, energy_band_hz=None, **cut)


def _printable(text: bytes) -> str:
    return "".join(c if c.isprintable() else "\ufffd" for c in text.decode(errors="replace"))


def unpack_info(body: bytes) -> Info:
    reader = Reader(body, "greeting")
    (version,) = reader.take("B")
    if version != VERSION:
        raise DeviceError(
            f"the device speaks protocol version {version}, and this release speaks {VERSION}; "
            + ("update edgeheart" if version > VERSION else "update the device's firmware")
        )
    weights_hash, delay_ms, rates, flags, aux_hz, energy_hz, blocks = reader.take("IHBBHHH")
    *names, later = reader.rest.split(b"\0", 4)
    texts = [_printable(text) for text in names]
    if len(texts) < 4 or aux_hz % BLOCKS_A_SECOND:
        raise malformed("greeting")
    revision, abilities, room, speed = Reader(later + bytes(9), "greeting").take("BHHI")
    return Info(
        name=texts[0],
        serial=texts[1],
        protocol=version,
        weights_hash=weights_hash,
        code_path=texts[3],
        delay_ms=delay_ms,
        rates_hz=tuple(hz for bit, hz in enumerate(spec.INPUT_RATES_HZ) if rates >> bit & 1),
        test_signal=bool(flags & 1),
        aux_name=(texts[2].lower() or "aux") if aux_hz else None,
        aux_rate_hz=aux_hz or None,
        energy_rate_hz=energy_hz or None,
        energy_blocks=blocks,
        kernel_revision=revision or 1,
        abilities=tuple(name for bit, name in enumerate(ABILITIES) if abilities >> bit & 1),
        receive_bytes=room,
        bytes_a_second=speed or None,
    )


class Status(NamedTuple):
    """A device's own counts. Those of samples are since the last start, and wrap at 2**32."""

    phase: int
    samples: int
    lost_samples: int
    damaged_frames: int


def unpack_status(body: bytes) -> Status:
    return Status(*Reader(body, "status").take("BIII"))


class Report(NamedTuple):
    """What the kernel made of `blocks` blocks. `events` are rows of EVENT_FIELDS, with times
    counted from the end of those blocks."""

    first_sample: int
    blocks: int
    flags: int
    rate_bpm_q4: int
    murmur_q15: int
    percent_q8: int
    energy_beats: int
    events: list[tuple[int, int, int, int, int]]

    @property
    def finished(self) -> bool:
        """No event is still to come for the samples so far."""
        return bool(self.flags & 8)

    @property
    def last(self) -> bool:
        return bool(self.flags & 16)

    @property
    def idle(self) -> bool:
        return bool(self.flags & 32)


def unpack_report(body: bytes) -> Report:
    reader, events = Reader(body, "report"), []
    first_sample, blocks, flags, rate_q4, murmur_q15, percent_q8, beats = reader.take("IBBHhHH")
    while reader.rest:
        shape, age = reader.take("BB")
        group, length_ms = shape >> 6, (shape & 63) * spec.FRAME_MS
        kind, middle_ms, value = Kind.S2 + group, length_ms // 2, 0
        if not group:
            middle_ms, packed = reader.take("HH")
            kind, value = Kind.S1 + (packed >> 15), packed & 0x7FFF
        start_ms = -age * spec.FRAME_MS - length_ms
        events.append((kind, start_ms, start_ms + length_ms, start_ms + middle_ms, value))
    return Report(first_sample, blocks, flags, rate_q4, murmur_q15, percent_q8, beats, events)


_RESULT_FIELDS = (
    *("time_ms", "state", "flags", "rate_bpm_q4", "murmur_q15", "clipped"),
    *("envelope_count", "event_count"),
)


def unpack_results(bodies: Sequence[bytes]) -> Frames:
    """Records like those that the desktop's kernel gives."""
    frames = np.zeros(len(bodies), FRAME)
    for frame, body in zip(frames, bodies, strict=True):
        reader = Reader(body, "result")
        for name, value in zip(_RESULT_FIELDS, reader.take("IBBHhHBB"), strict=True):
            frame[name] = value
        windows, events = int(frame["envelope_count"]), int(frame["event_count"])
        if windows > len(frame["envelope_q16"]) or events > len(frame["events"]):
            raise malformed("result")
        frame["features_q10"] = reader.take(f"{spec.BANDS}h")
        frame["scores_q10"] = reader.take(f"{spec.OUTPUTS}h")
        envelope = reader.take("BH" * windows)
        frame["envelope_end_ms"][:windows] = envelope[::2]
        frame["envelope_q16"][:windows] = envelope[1::2]
        for slot in frame["events"][:events]:
            for name, value in zip(EVENT_FIELDS, reader.take("BIIIh"), strict=True):
                slot[name] = value
    return frames


def unpack_energy(bodies: Sequence[bytes], rate_hz: int) -> tuple[int, EnergySums]:
    """How many blocks the device has in use, and the sums of those that are in `bodies`."""
    layout = f"HHIIHq{rate_hz // BLOCKS_A_SECOND}i"
    rows = np.array([Reader(body, "energy block").take(layout) for body in bodies], np.int64)
    blocks, weight, added, dropped, percent_q8 = rows[0, :5].tolist()
    percent = None if percent_q8 == NO_PERCENT else percent_q8
    return blocks, EnergySums(rows[:, 6:].ravel(), rows[:, 5], weight, added, dropped, percent)
