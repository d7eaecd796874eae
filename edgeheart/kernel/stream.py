"""The C kernel on blocks of samples as they come: any rate, any type, with gaps."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from edgeheart.arrays import Floats, Pcm, resampling_ratio, runs
from edgeheart.errors import InputError
from edgeheart.kernel import spec
from edgeheart.kernel.binding import Kernel
from edgeheart.kernel.config import Config
from edgeheart.kernel.events import Event, Fields, fields_of
from edgeheart.kernel.resampler import Resampler
from edgeheart.kernel.trace import EnergySums, Flag
from edgeheart.recording import Recording

_FLAGS = [int(flag) for flag in (Flag.HEART, Flag.NOISE, Flag.CLIPPING, Flag.IDLE)]


def kernel_rate_hz(rate_hz: float) -> int:
    """The rate at which the kernel takes a sound of this rate."""
    return int(rate_hz) if rate_hz in spec.INPUT_RATES_HZ else spec.RATE_HZ


def to_pcm(counts: Floats) -> Pcm:
    """Round and saturate."""
    return np.rint(np.clip(counts, -32768, 32767)).astype(np.int16)


class Stream:
    """Heart sounds from blocks of samples, each reported within 0.54 s of its end.

        stream = Stream(4000)
        for block in blocks:
            for event in stream.push(block):
                print(event.kind, event.centre_s, stream.heart_rate_bpm)
        last_events = stream.finish()

    Integers are 16-bit samples, and floats run from -1 to 1, unless `full_scale` says otherwise.
    A sample that is not finite is a gap. How the samples are cut into blocks changes nothing.
    """

    def __init__(
        self, rate_hz: float, *, full_scale: float | None = None, config: Config | None = None
    ) -> None:
        self.rate_hz = Recording(np.zeros(0), rate_hz).rate_hz
        if full_scale is not None and not 0 < full_scale < np.inf:
            raise InputError(f"full_scale is {full_scale}; it must be positive")
        self._full_scale, self._kernel_hz = full_scale, kernel_rate_hz(rate_hz)
        if config is None or config.rate_hz != self._kernel_hz:
            config = replace(config or Config(), rate_hz=self._kernel_hz)
        self._kernel = Kernel(config)
        self._resampler: Resampler | None = None
        self._received = self._fed = 0  # samples at the input's rate, and at the kernel's
        self._gap_start: int | None = None
        self.heart_rate_bpm: float | None = None  # over the last eight cycles
        self._murmur_q15 = self._murmur_frames = 0
        self.murmur_probability: float | None = None  # the kernel's, for the heart now heard
        self.hears_heart = self.noisy = self.clipping = False
        self.idle = False  # the network rests; only with Config(idle=True)

    @property
    def duration_s(self) -> float:
        return self._received / self.rate_hz

    @property
    def energy(self) -> EnergySums | None:
        """The running beat energy, or None if the config keeps none."""
        return self._kernel.energy

    @property
    def mean_murmur_probability(self) -> float | None:
        """The kernel's running murmur figure, averaged over the time that it had one."""
        return self._murmur_q15 / 32767 / self._murmur_frames if self._murmur_frames else None

    def push(self, block: ArrayLike) -> list[Event]:
        """Take the next samples, and return the events that are now final."""
        return [Event(*fields) for fields in self.push_fields(block)]

    def skip(self, count: int) -> list[Event]:
        """Account for `count` lost samples. The gap's own event comes when it ends."""
        return [Event(*fields) for fields in self._skip(count)]

    def finish(self) -> list[Event]:
        """End the stream, and return the events that were still undecided."""
        return [Event(*fields) for fields in self.finish_fields()]

    def push_fields(self, block: ArrayLike) -> list[Fields]:
        """As `push`, with each event as a plain tuple."""
        array = np.asarray(block)
        if (
            array.dtype == np.int16
            and array.ndim == 1
            and self._full_scale in (None, 32768)
            and self.rate_hz == self._kernel_hz
        ):
            events = self._close_gap() if array.size else []
            self._received += len(array)
            return events + self._feed(array)
        full_scale = self._full_scale or (1 if array.dtype.kind == "f" else 32768)
        counts = Recording(array, self.rate_hz).samples * (32768 / full_scale)
        stretches = runs(np.isfinite(counts))
        if any(np.abs(counts[start:end]).max() > 4 * 32768 for start, end in stretches):
            raise InputError(f"samples go far beyond ±{full_scale:g}; give their full_scale")
        events, at = [], 0
        for start, end in stretches:
            events += self._skip(start - at) + self._close_gap()
            self._received += end - start
            events += self._feed(to_pcm(self._resampled(counts[start:end])))
            at = end
        return events + self._skip(len(counts) - at)

    def finish_fields(self) -> list[Fields]:
        """As `finish`, with each event as a plain tuple."""
        return self._close_gap() + self._flush()

    def _skip(self, count: int) -> list[Fields]:
        if count < 0:
            raise InputError(f"cannot skip {count} samples")
        events = []
        if count and self._gap_start is None:
            events, self._gap_start = self._flush(), self._received
            self.heart_rate_bpm, self.hears_heart = None, False
        self._received += count
        return events

    def _resampled(self, counts: Floats) -> Floats:
        if self.rate_hz == self._kernel_hz:
            return counts
        self._resampler = self._resampler or Resampler(self.rate_hz, self._kernel_hz)
        return self._resampler.push(counts)

    def _feed(self, pcm: Pcm) -> list[Fields]:
        self._fed += len(pcm)
        return self._run(pcm)

    def _flush(self) -> list[Fields]:
        events = self._feed(to_pcm(self._resampler.finish())) if self._resampler else []
        self._resampler = None
        return events + self._run(None)

    def _close_gap(self) -> list[Fields]:
        if self._gap_start is None:
            return []
        due = int(self._received * resampling_ratio(self.rate_hz, self._kernel_hz))
        while self._fed < due:
            lost = min(due - self._fed, 2**31)
            self._kernel.skip(lost)
            self._fed += lost
        gap, self._gap_start = Event.gap(self._gap_start / self.rate_hz, self.duration_s), None
        return [(gap.kind, gap.start_s, gap.end_s, gap.centre_s, None)]

    def _run(self, pcm: Pcm | None) -> list[Fields]:
        """Give the kernel these samples, or with None draw out its tail."""
        summary = self._kernel.summarise(pcm, self._fed * 1000 // self._kernel_hz)
        if not summary.frames:
            return []
        last = self._kernel.state.frame
        flags, rate_q4, murmur_q15 = last.flags, last.rate_bpm_q4, last.murmur_q15
        self.hears_heart, self.noisy, self.clipping, self.idle = (bool(flags & f) for f in _FLAGS)
        self.heart_rate_bpm = rate_q4 / 16 if rate_q4 else None
        self.murmur_probability = murmur_q15 / 32767 if murmur_q15 >= 0 else None
        self._murmur_q15 += summary.murmur_q15
        self._murmur_frames += summary.murmur_frames
        return fields_of(summary.events)
