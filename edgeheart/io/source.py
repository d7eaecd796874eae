"""What every reader takes and gives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.errors import InputError

MOST_SAMPLES = 2**30  # over all channels, to hold in memory: three days of one at 4 kHz
MOST_CHANNELS = 64
BLOCK_FRAMES = 1 << 16
_MOST_LISTED = 12

TimeUnit: TypeAlias = Literal["s", "ms", "us", "ns", "min", "h"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a file may leave unsaid. Each has a flag of the same name, but `--rate`."""

    rate_hz: float | None = None
    channels: Sequence[str] | None = None
    sample_type: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    time_unit: TimeUnit | None = None
    recording: int | str | None = None


@dataclass
class Source:
    """An opened file. `blocks` may be called again, and gives a row a frame, a column a channel."""

    rate_hz: float | None
    names: Sequence[str]  # "" where the file gives none
    frames: int  # as the header has it; the blocks may hold fewer
    blocks: Callable[[], Iterator[Floats]]
    warnings: list[str] = field(default_factory=list)
    fits_single: bool = False  # float32 holds its samples exactly
    is_audio: bool = False  # its channels are most likely microphones, so one is always chosen
    picked: bool = False  # its reader has heeded `ReadOptions.recording`
    at_rate_of: Callable[[int], "Source"] | None = None  # a channel, where their rates differ

    @classmethod
    def of(
        cls, columns: Floats, rate_hz: float | None, names: Sequence[str] = (), scale: float = 1
    ) -> "Source":
        """From an array, which may be mapped from a file."""

        def blocks() -> Iterator[Floats]:
            for at in range(0, len(columns), BLOCK_FRAMES):
                yield columns[at : at + BLOCK_FRAMES].astype(np.float64) * scale

        check_size(0, columns.shape[1])
        return cls(rate_hz, names or [""] * columns.shape[1], len(columns), blocks)

    @classmethod
    def of_signals(
        cls, signals: Sequence[Floats], rates_hz: Sequence[float], names: Sequence[str]
    ) -> "Source":
        """From signals that start together, each at its own rate. One that ends early has a gap."""

        def at_rate_of(channel: int) -> Source:
            rate_hz, frames = rates_hz[channel], len(signals[channel])
            if rate_hz == max(rates_hz):
                frames = max(
                    len(x) for x, hz in zip(signals, rates_hz, strict=True) if hz == rate_hz
                )

            def blocks() -> Iterator[Floats]:
                for start in range(0, frames, BLOCK_FRAMES):
                    at = np.arange(start, min(start + BLOCK_FRAMES, frames), dtype=np.float64)
                    pairs = zip(signals, rates_hz, strict=True)
                    yield np.column_stack([_sampled(x, at * (hz / rate_hz)) for x, hz in pairs])

            return cls(rate_hz, names, frames, blocks, at_rate_of=at_rate_of)

        check_size(0, len(signals))
        return at_rate_of(int(np.argmax(rates_hz)))


def _sampled(signal: Floats, places: Floats) -> Floats:
    first = int(places[0])
    near = signal[first : int(places[-1]) + 2]
    if not len(near):
        return np.full(len(places), np.nan)
    values = np.interp(places - first, np.arange(len(near)), near)
    return np.where(places < len(signal), values, np.nan)


def pick(recordings: Sequence[tuple[str, str]], options: ReadOptions) -> int:
    """The index of the recording that is asked for, from each one's name and a note on it."""
    asked = "" if options.recording is None else str(options.recording).strip()
    names = [name.casefold() for name, _ in recordings]
    if not asked and len(recordings) == 1:
        return 0
    if asked.isdecimal() and 1 <= int(asked) <= len(recordings):
        return int(asked) - 1
    if asked and names.count(asked.casefold()) == 1:
        return names.index(asked.casefold())
    listed = "; ".join(
        f"{number}: {name} ({note})"
        for number, (name, note) in enumerate(recordings[:_MOST_LISTED], start=1)
    )
    more = f"; and so on to {len(recordings)}" if len(recordings) > _MOST_LISTED else ""
    cause = f"it has no recording {asked!r}" if asked else f"it holds {len(recordings)} recordings"
    raise InputError(f"{cause}; pick one by number or name with --recording: {listed}{more}")


def length_note(frames: int, rate_hz: float | None) -> str:
    return f"{frames / rate_hz:.1f} s" if rate_hz else f"{frames:,} samples"


def check_size(frames: int, channels: int) -> None:
    if channels > MOST_CHANNELS:
        raise InputError(f"it has {channels} channels; the limit is {MOST_CHANNELS}")
    if frames * channels > MOST_SAMPLES:
        raise InputError(
            f"it claims {frames * channels:,} samples; the limit is {MOST_SAMPLES:,}, so split it"
        )
