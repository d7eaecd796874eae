"""Where each beat best matches the others, found for all beats at once."""

import numpy as np

from edgeheart.arrays import Bools, Floats, Ints, Singles, middle
from edgeheart.energy.align import fast_length
from edgeheart.scaled import cut, sliding

_SEEDS = 2  # single beats that the others are first matched with
_ROUNDS = 2  # of matching each beat with the sum of the others; more change next to nothing
_SEED_BEATS = 16  # enough to tell a good seed from a poor one


class _Beats:
    """A row a beat, with `reach` samples to spare at each end. Offsets count from the first."""

    def __init__(self, wave: Singles, starts: Ints, length: int, reach: int) -> None:
        around = cut(wave, starts - reach, length + 2 * reach)
        self.reach, self._size = reach, fast_length(around.shape[1])
        self._rows, self._windows = np.arange(len(starts)), sliding(around, length)
        self._spectra = self.transformed(around)
        entering = around[:, length:] ** 2 - around[:, : 2 * reach] ** 2
        first = np.einsum("ij,ij->i", around[:, :length], around[:, :length])
        self.energies = np.cumsum(np.column_stack([first, entering]), axis=1)  # at each offset

    def transformed(self, rows: Singles) -> np.ndarray:
        padded = np.zeros((*rows.shape[:-1], self._size), rows.dtype)
        padded[..., : rows.shape[-1]] = rows  # NumPy vectorises no transform that it has to pad
        return np.fft.rfft(padded, norm="ortho")

    def at(self, offsets: Ints, some: Ints | slice = slice(None)) -> Singles:
        rows: Singles = self._windows[self._rows[some], offsets]
        return rows

    def matches(self, templates: np.ndarray, some: Ints | slice = slice(None)) -> Singles:
        """The correlation at each offset with one transformed template, or with one a beat."""
        product = self._spectra[some] * templates.conj()
        matches = np.fft.irfft(product, self._size, norm="ortho")[:, : 2 * self.reach + 1]
        scaled: Singles = matches * self._size**0.5
        return scaled

    def typical(self, among: Ints) -> Ints:
        """Those beats in order of how usual their spectrum is, which no shift changes."""
        magnitudes = np.abs(self._spectra[among])
        magnitudes /= np.linalg.norm(magnitudes, axis=1, keepdims=True) + np.finfo(np.float32).tiny
        return among[np.argsort(-magnitudes @ magnitudes.sum(axis=0), kind="stable")]


def _alikeness(rows: Singles) -> float:
    """The number of beats if all are the same, and about 1 if they are unrelated."""
    total = rows.sum(axis=0)
    return float(total @ total) / (float(np.vdot(rows, rows)) or 1.0)


def _peaks(gains: Singles | Floats) -> Ints:
    """Where each row is largest. A level row, as silence gives, has its peak in the middle."""
    at: Ints = gains.argmax(axis=1)
    if (first := np.flatnonzero(at == 0)).size:
        at[first[np.ptp(gains[first], axis=1) == 0]] = gains.shape[1] // 2
    return at


def _first_offsets(beats: _Beats, trusted: Bools) -> Ints:
    """The mean of unaligned beats is a blur, on which they settle into rival groups, half a wave
    apart. So they are first matched with single beats, and the best of those is followed."""
    some = np.flatnonzero(trusted)
    some = some[:: -(-len(some) // _SEED_BEATS)]
    best, template = -1.0, np.zeros(0, np.float32)
    for seed in beats.typical(some)[:_SEEDS, None]:
        single = beats.transformed(beats.at(np.array([beats.reach]), seed))
        offsets = _peaks(beats.matches(single, some))
        offsets = np.clip(offsets + beats.reach - int(middle(offsets)), 0, 2 * beats.reach)
        if (alikeness := _alikeness(rows := beats.at(offsets, some))) > best:
            best, template, found = alikeness, rows.sum(axis=0), offsets
    if len(some) == trusted.sum():
        offsets = np.full(len(trusted), beats.reach)
        offsets[some] = found
        return offsets
    return _peaks(beats.matches(beats.transformed(template)))


def best_starts(wave: Singles, starts: Floats, length: int, reach: int, trusted: Bools) -> Floats:
    """Move each start by `reach` samples at most, to a fraction of one.

    Each beat is matched with the sum of the other `trusted` ones. Leaving it out of its own
    template keeps its noise from holding it in place.
    """
    whole = np.rint(starts).astype(np.int64)
    beats, count = _Beats(wave, whole, length, reach), int(trusted.sum())
    offsets = _first_offsets(beats, trusted)
    before, rows = offsets, beats.at(offsets) * trusted[:, None]
    spectra = beats.transformed(rows)
    for _ in range(_ROUNDS if count > 3 else 1):
        if (stale := np.flatnonzero((offsets != before) & trusted)).size:
            rows[stale] = beats.at(offsets[stale], stale)
            spectra[stale] = beats.transformed(rows[stale])
        matches = beats.matches(spectra.sum(axis=0) - spectra)
        # A louder stretch correlates better without being more alike, so charge for its energy.
        gains = matches - (_alikeness(rows) - 1) / 2 * beats.energies
        if count <= 3:  # so few would only trade places, were they all to move far at once
            far = np.abs(np.arange(2 * reach + 1) - offsets[:, None]) > 1
            gains[far & trusted[:, None]] = gains.min()
        before, offsets = offsets, _peaks(gains)
    inner = np.clip(offsets, 1, 2 * reach - 1)
    left, peak, right = np.take_along_axis(gains, inner[:, None] + (-1, 0, 1), 1).T.astype(float)
    bend = np.where(2 * peak > left + right, 2 * peak - left - right, np.inf)
    wanted = offsets + np.clip((right - left) / (2 * bend), -0.5, 0.5)
    # The others move too, so a small step towards their mean need not go the whole way.
    near = trusted & (np.abs(wanted - before) <= 1)
    moved = np.where(near, wanted - (wanted - before) / count, wanted)
    found: Floats = whole + np.clip(moved - reach, -reach, reach)
    return found
