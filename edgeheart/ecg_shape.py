"""Whether a signal is an electrocardiogram, whatever it is called."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgeheart.arrays import Floats, middle

_RATE_HZ = 250  # or up to twice that
_LONGEST_S = 10.0  # from the middle of a signal; more tells no more
_SHORTEST_S = 1.5
_REFRACTORY_S = 0.22  # no two complexes are closer
_QRS_S = 0.07  # a complex is over this long after its peak

# Adults' leads are 13 to 21 Hz in pitch. A child's narrower complex has to stand further alone.
_LEAST_LIKENESS = 0.94
_LOWEST_HZ = 11
_HIGHEST_HZ_AND_ALONE = ((23, 5), (30, 10))


class _Shape(NamedTuple):
    """Of the usual sharp wave in a signal."""

    likeness: float  # the correlation of one with the median of all
    pitch_hz: float  # its mean frequency above 5 Hz
    alone: float  # its height over that of the next sharp wave in the beat


def looks_like_ecg(samples: Floats, rate_hz: float) -> bool:
    """Whether one sharp wave of a QRS complex's width repeats, with no second one in the beat.

    Heart sounds are higher, less alike or paired; a pulse wave is lower. A sawtooth can pass.
    """
    found = _shape(samples, rate_hz)
    if found is None or found.likeness < _LEAST_LIKENESS or found.pitch_hz < _LOWEST_HZ:
        return False
    return any(found.pitch_hz < hz and found.alone > alone for hz, alone in _HIGHEST_HZ_AND_ALONE)


def _shape(samples: Floats, rate_hz: float) -> _Shape | None:
    """None if the signal is too short, or has fewer than two sharp waves."""
    first = max(len(samples) - int(_LONGEST_S * rate_hz), 0) // 2
    part, step = samples[first : first + int(_LONGEST_S * rate_hz)], max(int(rate_hz / _RATE_HZ), 1)
    if len(part) < _SHORTEST_S * rate_hz:
        return None
    slow, rate_hz = part[: len(part) // step * step].reshape(-1, step).mean(axis=1), rate_hz / step
    known = np.isfinite(slow)
    if known.sum() < _SHORTEST_S * rate_hz or (swing := np.ptp(slow[known])) == 0:
        return None
    slow = np.interp(np.arange(len(slow)), np.flatnonzero(known), slow[known] / swing)
    spectrum = np.fft.rfft(slow - np.linspace(slow[0], slow[-1], len(slow)))
    hz = np.maximum(np.fft.rfftfreq(len(slow), 1 / rate_hz), 1e-3)
    spectrum *= (np.abs(hz - 50) > 1) & (np.abs(hz - 60) > 1)  # mains
    wave = np.fft.irfft(spectrum / (1 + (4 / hz) ** 4), len(slow))
    sharp = np.abs(np.fft.irfft(spectrum / (1 + (12 / hz) ** 4) / (1 + (hz / 45) ** 8), len(slow)))

    reach, beat = round(_REFRACTORY_S * rate_hz), round(0.45 * rate_hz)
    tops = sliding_window_view(sharp, 2 * reach + 1).max(axis=1)
    peaks = np.flatnonzero(sharp[reach:-reach] == tops) + reach
    if len(peaks) < 2:
        return None
    peaks = peaks[sharp[peaks] > 0.45 * np.sort(sharp[peaks])[len(peaks) * 3 // 4]]
    if len(peaks) < 2:
        return None
    offsets = np.arange(-round(_QRS_S * rate_hz), round(_QRS_S * rate_hz) + 1)
    waves = wave[peaks[:, None] + offsets]
    waves *= np.sign(waves @ waves[len(waves) // 2])[:, None]
    usual = middle(waves)
    norms = np.linalg.norm(waves, axis=1) * np.linalg.norm(usual) + 1e-30
    power = np.abs(np.fft.rfft(usual * np.hanning(len(usual)), 128)) ** 2
    bins_hz = np.fft.rfftfreq(128, 1 / rate_hz)
    power = power * (bins_hz > 5) + 1e-30
    end = min(beat, int(middle(np.diff(peaks))) - offsets[-1])
    later = np.arange(offsets[-1] + 2, max(end, offsets[-1] + 3))
    after = middle(sharp.take(peaks[:, None] + later, mode="clip"))
    return _Shape(
        likeness=float(middle(waves @ usual / norms)),
        pitch_hz=float(power @ bins_hz / power.sum()),
        alone=float(middle(sharp[peaks]) / (after.max() + 1e-30)),
    )
