"""A recording's filtered signals, each made once, when a measure first asks for it.

`analyze` makes one `Signals` and hands it to every measure. The recording is transformed once, in
overlapping blocks. Each band then costs one short inverse transform, which also resamples.
"""

from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgeheart import ecg
from edgeheart.arrays import Floats, Singles
from edgeheart.recording import Recording
from edgeheart.scaled import Scaled, cut

WAVE_RATE_HZ = 2000
FULL_RATE_HZ = 500  # a lower sample rate lacks the band of murmurs and of the valves' clicks

_BLOCK_MS = 2000
_MARGIN_MS = 120  # dropped at each end of a block: a 20 Hz edge has stopped ringing by then
_TAPER_MS = 60  # of the margin
_HOP_MS = _BLOCK_MS - 2 * _MARGIN_MS
_HZ = np.arange(_BLOCK_MS) * 1000 / _BLOCK_MS  # of the bins kept, up to 1 kHz
_UNHEARD = 2e-4  # a gain of -74 dB: bins that a band passes less of need not be folded in
_BATCH_SAMPLES = 1 << 19  # transformed at a time, so that long recordings need little memory

_Spectra: TypeAlias = NDArray[np.complex64]


class Band(NamedTuple):
    """A filter that delays nothing. It halves the amplitude at each edge, and falls beyond it by
    6 dB an octave for each unit of `steepness`."""

    low_hz: float
    high_hz: float
    steepness: int = 6


HEARD = Band(20, 900, 8)  # all of a heart's sound that an ear takes in
# The measures keep to these where they can, since a band that is asked for twice is made once.
WHOLE = Band(30, 400, 4)  # S1 and S2
SHARP = Band(120, 400, 4)  # the valves' own clicks, without the muscle's thud
LOW = Band(25, 110)  # S3 and S4


def lacks_full_band(recording: Recording) -> bool:
    """Whether it is slower than FULL_RATE_HZ. A measured or corrected clock may read 1% under."""
    return recording.rate_hz < 0.99 * FULL_RATE_HZ


class Signals:
    """Gaps are bridged by straight lines, and levels are in units of the largest magnitude.

    Every signal starts at time 0 and runs a little past the recording's end. The arrays are
    shared, and so cannot be written to.
    """

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self._waves: dict[Band, Singles] = {}
        self._amplitudes: dict[tuple[Band, int], Singles] = {}

    def wave(self, band: Band = HEARD) -> Singles:
        """The sound in a band, at WAVE_RATE_HZ."""
        if band not in self._waves:
            size = _BLOCK_MS * WAVE_RATE_HZ // 1000
            gains = size * _gains(band)
            blocks = (np.fft.irfft(_with_last_bin(some, gains)) for some in self._spectra)
            self._waves[band] = _joined([_inner(some) for some in blocks])
        return self._waves[band]

    def amplitude(self, band: Band, step_ms: int = 1) -> Singles:
        """The instantaneous amplitude in a band, every 1, 2, 4, 5 or 10 ms."""
        if (band, step_ms) not in self._amplitudes:
            size = _BLOCK_MS // step_ms
            gains = 2 * size * _gains(band)  # with `norm`, NumPy would work in double precision
            held = size if gains[size:].max(initial=0) < _UNHEARD * 2 * size else len(gains)
            analytic = (
                np.fft.ifft(_folded(some[:, :held] * gains[:held], size)) for some in self._spectra
            )
            self._amplitudes[band, step_ms] = _joined([np.abs(_inner(x)) for x in analytic])
        return self._amplitudes[band, step_ms]

    def spectra(self, centres_s: ArrayLike, taper: Floats) -> Singles:
        """The power of `wave()` under a taper at each time. The bins are a new last axis."""
        starts_s = np.asarray(centres_s) - len(taper) / 2 / WAVE_RATE_HZ
        frames = cut(self.wave(), starts_s * WAVE_RATE_HZ, len(taper))
        spectra = np.fft.rfft(frames * taper.astype(np.float32), norm="ortho")
        return (spectra.real**2 + spectra.imag**2).astype(np.float32, copy=False)

    @cached_property
    def scaled(self) -> Scaled:
        """The sound unfiltered, at its own rate."""
        return Scaled.of(self.recording.samples)

    @cached_property
    def r_peaks_s(self) -> Floats:
        """Those of the "ecg" channel; none if it is missing, flat or no ECG."""
        channel = self.recording.channels.get("ecg")
        return np.empty(0) if channel is None else ecg.r_peaks_s(channel, self.recording.rate_hz)

    @cached_property
    def _spectra(self) -> list[_Spectra]:
        """In batches, with a row for each block and a column for each of _HZ."""
        sound, rate_hz = self.scaled, self.recording.rate_hz
        if sound.has_gaps:
            sound = Scaled.of(ecg.bridged(sound.samples) if sound.samples.size else np.zeros(1))
        size = round(_BLOCK_MS / 1000 * rate_hz)
        count = int(1000 * self.recording.duration_s / _HOP_MS) + 1
        exact = (np.arange(count) * _HOP_MS - _MARGIN_MS) * rate_hz / 1000
        taper = _rising(round(_TAPER_MS / 1000 * rate_hz))
        batches, step = [], max(_BATCH_SAMPLES // size, 1)
        for at in range(0, count, step):
            starts = exact[at : at + step]
            blocks = sound.cut(starts, size)
            blocks -= blocks.mean(axis=1, keepdims=True)
            blocks[:, : len(taper)] *= taper
            blocks[:, -len(taper) :] *= taper[::-1]
            held = np.fft.rfft(blocks, norm="forward")[:, : len(_HZ)]
            spectra = np.zeros((len(starts), len(_HZ)), np.complex64)
            spectra[:, : held.shape[1]] = held
            if np.abs(late_s := (starts - np.rint(starts)) / rate_hz).max() > 1e-4:
                spectra *= np.exp(2j * np.pi * np.outer(late_s, _HZ))
            batches.append(spectra)
        return batches


@lru_cache(maxsize=64)
def _gains(band: Band) -> Singles:
    hz = np.maximum(_HZ, 1e-3)
    below, above = (band.low_hz / hz) ** band.steepness, (hz / band.high_hz) ** band.steepness
    gains = 1 / (1 + below) / (1 + above)
    return np.where(gains > 1e-9, gains, 0).astype(np.float32)  # denormal numbers are slow


@lru_cache(maxsize=8)
def _rising(count: int) -> Singles:
    return (np.sin(np.linspace(0, np.pi / 2, count)) ** 2).astype(np.float32)


def _with_last_bin(spectra: _Spectra, gains: Singles) -> _Spectra:
    """Filtered, and with a zero at 1 kHz. NumPy vectorises no transform that it has to pad."""
    whole = np.zeros((len(spectra), len(_HZ) + 1), np.complex64)
    np.multiply(spectra, gains, out=whole[:, :-1])
    return whole


def _folded(spectra: _Spectra, size: int) -> _Spectra:
    """Folding a spectrum over itself picks every so many samples of its signal."""
    folded = spectra[:, :size]
    for start in range(size, spectra.shape[1], size):
        folded = folded + spectra[:, start : start + size]
    return folded


def _inner(blocks: NDArray[Any]) -> NDArray[Any]:
    """Without their margins."""
    margin = blocks.shape[1] * _MARGIN_MS // _BLOCK_MS
    return blocks[:, margin:-margin]


def _joined(batches: list[NDArray[np.floating]]) -> Singles:
    """The blocks end to end."""
    blocks = batches[0] if len(batches) == 1 else np.concatenate(batches)
    joined = blocks.astype(np.float32, copy=False).ravel()
    joined.flags.writeable = False
    return joined
