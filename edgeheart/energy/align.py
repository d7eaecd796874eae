"""Cutting beats out of a signal at its own rate, and lining them up there."""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Literal

import numpy as np

from edgeheart.arrays import Floats, Ints, Singles
from edgeheart.scaled import Scaled, cut

_GUARD = 64  # samples on either side of a beat, where a fractional shift may ring
_FADE = (np.sin(np.pi / 2 * np.arange(_GUARD) / _GUARD) ** 2).astype(np.float32)
_BATCH_SAMPLES = 1 << 19  # shifted at a time, so that long recordings need little memory


@cache
def fast_length(least: int) -> int:
    """A length of `least` or more that transforms quickly (without SciPy, which loads slowly)."""
    odd = (3**a * 5**b for a, b in product(range(3), range(3)))
    return int(min(n << max((-(-least // n) - 1).bit_length(), 2) for n in odd))


def _advanced(singles: Singles, fractions: Floats | Ints) -> Floats:
    """A fraction of a sample is a phase ramp, which keeps the energy at every frequency."""
    size = singles.shape[1]
    singles[:, :_GUARD] *= _FADE
    singles[:, -_GUARD:] *= _FADE[::-1]
    spectra = np.fft.rfft(singles, norm="ortho")
    steps = (2 * np.pi / size * fractions).astype(np.float32)
    angles = np.outer(steps, np.arange(size // 2 + 1, dtype=np.float32))
    turn = np.empty_like(spectra)
    turn.real, turn.imag = np.cos(angles), np.sin(angles)
    spectra *= turn
    return np.fft.irfft(spectra, size, norm="ortho")


@dataclass(frozen=True, eq=False)
class Signal:
    """Samples, normalised as they are read: less their mean, over their largest magnitude."""

    scaled: Scaled

    def singles(self, starts: Floats | Ints, length: int) -> Singles:
        """From whole samples, in single precision."""
        rows = self.scaled.cut(starts, length)
        if self.scaled.has_gaps:
            rows[~np.isfinite(rows)] = 0
        return rows

    def _whole(self, starts: Floats | Ints, length: int) -> Floats:
        rows = cut(self.scaled.samples, starts, length)
        rows -= self.scaled.zero
        rows /= self.scaled.scale
        if self.scaled.has_gaps:
            rows[~np.isfinite(rows)] = 0
        return rows

    def cut(self, starts: Floats | Ints, length: int) -> Floats:
        """A row from each start, which may lie between samples. Gaps are zero."""
        whole = np.rint(starts).astype(np.int64)
        if (starts == whole).all():
            return self._whole(whole, length)
        size = fast_length(length + 2 * _GUARD)
        rows = np.empty((len(starts), length), self.scaled.samples.dtype)
        step = _BATCH_SAMPLES // size + 1
        for some in (slice(at, at + step) for at in range(0, len(starts), step)):
            around = self.singles(whole[some] - _GUARD, size)
            rows[some] = _advanced(around, starts[some] - whole[some])[:, _GUARD : _GUARD + length]
        return rows

    def beat(self, start: float, length: int) -> Floats:
        row: Floats = self.cut(np.array([start]), length)[0]
        return row


def peak_shifts(beats: Floats, sound: Literal["s1", "s2"]) -> Floats:
    """The paper's: line up the maximum of each beat's first quarter, or of its other three."""
    length = beats.shape[1]
    first, end = (0, max(length // 4, 1)) if sound == "s1" else (length // 4, length)
    peaks = beats[:, first:end].argmax(axis=1)
    shifts: Floats = (peaks[0] - peaks).astype(np.float64)
    return shifts


def _vertex(values: Floats) -> float:
    """Where the largest value lies, between samples. Without one, in the middle."""
    at = int(values.argmax()) if np.ptp(values) else len(values) // 2
    if not 0 < at < len(values) - 1:
        return at
    before, peak, after = values[at - 1 : at + 2].tolist()
    bend = 2 * peak - before - after
    return at + ((after - before) / (2 * bend) if bend else 0)


def refined(signal: Signal, starts: Floats, length: int, reach: int) -> Floats:
    """Move each start, by a few samples, to where its beat best matches the sum of the others.

    Leaving the beat out of its own template keeps its noise from holding it in place.
    """
    moved = starts.copy()
    total = sum((signal.beat(start, length) for start in starts.tolist()), np.zeros(length))
    for index, start in enumerate(starts.tolist()):
        total -= signal.beat(start, length)
        first = round(start) - reach
        around = signal.beat(first, length + 2 * reach)
        moved[index] = first + _vertex(np.correlate(around, total.astype(around.dtype)))
        total += signal.beat(moved[index], length)
    return moved
