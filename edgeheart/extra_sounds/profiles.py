"""Half-cycle envelopes in three bands, cut out around the peak of each S1 and each S2."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgeheart.arrays import Floats, Ints
from edgeheart.beats import Beat, Sound
from edgeheart.envelopes import half_cycles, shannon_energy, window_means
from edgeheart.recording import Recording
from edgeheart.signals import Signals

STEP_MS = 2
REACH_MS = 440  # on either side of a peak
TIMES_MS = np.arange(-REACH_MS, REACH_MS + 1, STEP_MS)
LOW, WIDE, HIGH = range(3)

_BANDS_HZ = ((28, 110), (80, 500), (140, 600))
_SMOOTHING_MS = (7, 3, 3)  # deviations: enough to hide the steps from crest to trough
_RATE_HZ = 2000
_SLACK_S = 0.02  # how far outside its edges a sound's peak may lie
_NEAR_MS = 14
_GROUP_S = 20.0


@dataclass(frozen=True, eq=False)
class Profiles:
    """`levels[band, beat, i]` is an amplitude, `TIMES_MS[i]` after `peaks_s[beat]`."""

    peaks_s: Floats
    levels: NDArray[np.float32]


def profiles(signals: Signals, beats: Sequence[Beat]) -> tuple[Profiles, Profiles]:
    """Around S1, and around S2. Sound that is missing counts as silence."""
    peaks: list[list[Floats]] = [[], []]
    levels: list[list[NDArray[np.float32]]] = [[], []]
    for group in _groups(beats):
        start_s = group[0].s1.start_s - REACH_MS / 1000 - 3 * _SLACK_S
        end_s = group[-1].s2.end_s + REACH_MS / 1000 + 3 * _SLACK_S
        envelopes = _envelopes(signals.recording, start_s, end_s - start_s).astype(np.float32)
        for i, sounds in enumerate(([b.s1 for b in group], [b.s2 for b in group])):
            at = _peaks(envelopes, sounds, start_s)
            peaks[i].append(start_s + at * STEP_MS / 1000)
            levels[i].append(envelopes[:, at[:, None] + TIMES_MS // STEP_MS])
    s1, s2 = (Profiles(np.concatenate(peaks[i]), np.concatenate(levels[i], axis=1)) for i in (0, 1))
    return s1, s2


def _groups(beats: Sequence[Beat]) -> Iterator[Sequence[Beat]]:
    first = 0
    for i, beat in enumerate(beats):
        if beat.s1.start_s - beats[first].s1.start_s > _GROUP_S:
            yield beats[first:i]
            first = i
    yield beats[first:]


def _peaks(envelopes: NDArray[np.float32], sounds: Sequence[Sound], origin_s: float) -> Ints:
    """In the wide band, but close to where the low band is loud too, as it is not in a murmur."""
    edges_s = np.array([(sound.start_s - _SLACK_S, sound.end_s + _SLACK_S) for sound in sounds])
    edges = ((edges_s - origin_s) * 1000 / STEP_MS).round().astype(int).tolist()
    both, reach = envelopes[LOW] + envelopes[WIDE], _NEAR_MS // STEP_MS
    near = [start + both[start:end].argmax() - reach for start, end in edges]
    return np.array([at + envelopes[WIDE, at : at + 2 * reach + 1].argmax() for at in near])


def _envelopes(recording: Recording, start_s: float, duration_s: float) -> Floats:
    """A row for each band. One FFT both filters and resamples, so SciPy need not be loaded."""
    seconds = int(duration_s) + 1
    spectrum = np.fft.rfft(_excerpt(recording, start_s, seconds))[: seconds * _RATE_HZ // 2]
    hz = np.maximum(np.arange(len(spectrum)) / seconds, 1e-3)
    bands = [
        np.fft.irfft(
            spectrum / (1 + _sixth(low / hz)) / (1 + _sixth(hz / high)), seconds * _RATE_HZ
        )
        for low, high in _BANDS_HZ
    ]
    # Shannon energy falls again above 0.6, which would dent a loud sound as if it were split.
    scale = 0.6 / max(*(np.abs(band).max() for band in bands), 1e-300)
    envelopes = []
    for band, deviation_ms in zip(bands, _SMOOTHING_MS, strict=True):
        edges = half_cycles(band)
        energy = np.repeat(window_means(shannon_energy(band * scale), edges), np.diff(edges))
        steps = np.sqrt(energy[:: _RATE_HZ * STEP_MS // 1000])
        bell = np.exp(-0.5 * (np.arange(-10, 11) * STEP_MS / deviation_ms) ** 2)
        envelopes.append(np.convolve(steps, bell / bell.sum(), "same"))
    return np.array(envelopes)


def _sixth(values: Floats) -> Floats:
    squares = values * values
    return squares * squares * squares


def _excerpt(recording: Recording, start_s: float, seconds: int) -> Floats:
    """Scaled to within 1, with gaps and the time past the ends bridged so as to leave no step."""
    first, count = round(start_s * recording.rate_hz), round(seconds * recording.rate_hz)
    excerpt = np.full(count, np.nan)
    held = recording.samples[max(first, 0) : max(first + count, 0)]
    excerpt[max(-first, 0) :][: len(held)] = held
    missing = ~np.isfinite(excerpt)
    known = np.flatnonzero(~missing)
    if not known.size:
        return np.zeros(count)
    excerpt /= max(np.abs(excerpt[known]).max(), 1e-300)
    excerpt[missing] = np.interp(np.flatnonzero(missing), known, excerpt[known])
    return excerpt - np.linspace(excerpt[0], excerpt[-1], count)
