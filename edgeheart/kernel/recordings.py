"""The C kernel on a whole recording, whatever its units."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TypeAlias

import numpy as np

from edgeheart.arrays import Floats, Pcm, runs
from edgeheart.beats import Segmentation, Span, SpanSet
from edgeheart.kernel import spec
from edgeheart.kernel.binding import as_pcm, is_pcm
from edgeheart.kernel.config import Config
from edgeheart.kernel.events import Fields, gather
from edgeheart.kernel.resampler import Resampler
from edgeheart.kernel.stream import Stream, kernel_rate_hz, to_pcm
from edgeheart.kernel.trace import EnergySums
from edgeheart.recording import Recording

Blocks: TypeAlias = Callable[[], Iterable[Floats]]

_BLOCK_SAMPLES = 1 << 17
_WHOLE_SAMPLES = 1 << 23  # up to this many are converted at once, in one pass
_EXACT_GAINS = (1, 32768)  # from counts, and from a full scale of 1


@dataclass(frozen=True)
class Run:
    """All that the kernel reports of a recording."""

    segmentation: Segmentation
    clipping: tuple[Span, ...]
    energy: EnergySums | None
    murmur_probability: float | None  # None with under three seconds of clean heart sound


def _blocks(samples: Floats) -> Iterator[Floats]:
    return (samples[at : at + _BLOCK_SAMPLES] for at in range(0, len(samples), _BLOCK_SAMPLES))


def _as_pcm(block: Floats, gain: int) -> Pcm:
    return np.multiply(block, gain, out=np.empty(len(block), np.int16), casting="unsafe")


def _scaler(blocks: Blocks, rate_hz: float) -> Callable[[Floats], Floats | Pcm]:
    """A function from a recording's units to 16-bit counts.

    What a device could have sent is kept exactly, so that the desktop repeats its events. Anything
    else is scaled by a power of two to fill the range.
    """
    exact_gains = [*_EXACT_GAINS] if rate_hz in spec.INPUT_RATES_HZ else []
    for gain in exact_gains:  # the usual case first: no gaps
        if all(is_pcm(block, gain) for block in blocks()):
            return partial(_as_pcm, gain=gain)
    low, high = math.inf, -math.inf
    for block in blocks():
        known = block[np.isfinite(block)]
        low, high = known.min(initial=low), known.max(initial=high)
        exact_gains = [gain for gain in exact_gains if is_pcm(known, gain)]
    if exact_gains:
        return lambda block: block * exact_gains[0]
    if not low < high:
        return lambda block: np.where(np.isfinite(block), 0, block)
    zero = low / 2 + high / 2 if low >= 0 or high <= 0 else 0.0
    mantissa, exponent = math.frexp(max(high - zero, zero - low))
    return lambda block: np.ldexp(block - zero, 15 - exponent + (mantissa == 0.5))


def _counts(blocks: Blocks, rate_hz: float) -> Iterable[Floats | Pcm]:
    return map(_scaler(blocks, rate_hz), blocks())


def _recording_counts(recording: Recording) -> Iterable[Floats | Pcm]:
    if recording.rate_hz in spec.INPUT_RATES_HZ and len(recording.samples) <= _WHOLE_SAMPLES:
        for gain in _EXACT_GAINS:
            if (pcm := as_pcm(recording.samples, gain)) is not None:
                return [pcm]
    return _counts(lambda: _blocks(recording.samples), recording.rate_hz)


def _events(counts: Iterable[Floats | Pcm], stream: Stream) -> list[Fields]:
    events = []
    for block in counts:
        events += stream.push_fields(block)
    return events + stream.finish_fields()


def run(recording: Recording, config: Config | None = None) -> Run:
    """Segment a recording and sum its beats. The config's own `rate_hz` is not used."""
    stream = Stream(recording.rate_hz, full_scale=32768, config=config)
    events = _events(_recording_counts(recording), stream)
    clipping = SpanSet(Span(start, end) for kind, start, end, _, _ in events if kind == "clipping")
    return Run(
        gather(events, recording.duration_s),
        clipping.spans,
        stream.energy,
        stream.mean_murmur_probability,
    )


@cache
def _default_without_energy() -> Config:
    return Config(energy_rate_hz=None)


def _segmenter(rate_hz: float, config: Config | None) -> Stream:
    config = replace(config, energy_rate_hz=None) if config else _default_without_energy()
    return Stream(rate_hz, full_scale=32768, config=config)


def segment_blocks(blocks: Blocks, rate_hz: float, config: Config | None = None) -> Segmentation:
    """Segment a recording too long to hold. `blocks` is called again for each pass over it."""
    stream = _segmenter(rate_hz, config)
    return gather(_events(_counts(blocks, stream.rate_hz), stream), stream.duration_s)


def segment(recording: Recording, config: Config | None = None) -> Segmentation:
    """Find S1 and S2 with the C kernel."""
    stream = _segmenter(recording.rate_hz, config)
    return gather(_events(_recording_counts(recording), stream), recording.duration_s)


def kernel_input(recording: Recording) -> tuple[list[Pcm], int]:
    """The samples that the kernel gets for each unbroken stretch of a recording, and their rate."""
    rate_hz = kernel_rate_hz(recording.rate_hz)
    counts = _scaler(lambda: _blocks(recording.samples), recording.rate_hz)(recording.samples)
    stretches = []
    for start, end in runs(np.isfinite(counts)):
        stretch = counts[start:end].astype(np.float64)
        if rate_hz != recording.rate_hz:
            resampler = Resampler(recording.rate_hz, rate_hz)
            stretch = np.concatenate([resampler.push(stretch), resampler.finish()])
        stretches.append(to_pcm(stretch))
    return stretches, rate_hz
