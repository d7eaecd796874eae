"""The typical beat: a spectrogram on a grid that stretches with each beat."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from edgeheart.arrays import Floats, Singles, middle, resample
from edgeheart.beats import Beat, Segmentation
from edgeheart.recording import Recording
from edgeheart.signals import Signals

RATE_HZ = 4000  # of `beat_samples`
WINDOW_S = 0.032  # short enough to part a click from a murmur, long enough for a 40 Hz rumble
_FIRST_BINS = np.array([1, 2, 3, 4, 6, 8, 11, 15, 20, 27])  # of each band, then the end
EDGES_HZ = tuple(((_FIRST_BINS - 0.5) / WINDOW_S).tolist())
CENTRES_HZ = (_FIRST_BINS[:-1] + _FIRST_BINS[1:] - 1) / 2 / WINDOW_S
BANDS = len(CENTRES_HZ)
SYSTOLE_STEPS, DIASTOLE_STEPS = 20, 28  # from the centre of one sound to that of the next
STEPS = SYSTOLE_STEPS + DIASTOLE_STEPS
DEPTH_DB = 75.0  # what lies further under the loudest band is not heard
FEWEST_BEATS = 2  # one beat cannot tell a murmur from a passing noise
_ENOUGH_BEATS = 5  # with fewer whole ones, a beat that the end of a clip cuts short counts too
MOST_BEATS = 60  # evenly spread; more hardly change the typical beat

_SYSTOLE = np.arange(SYSTOLE_STEPS) / SYSTOLE_STEPS
_DIASTOLE = np.arange(DIASTOLE_STEPS) / DIASTOLE_STEPS
# A long pause grows in its middle: early diastole keeps time with S2, and late with the next S1.
_STRETCH = np.clip((_DIASTOLE - 0.4) / 0.35, 0, 1)
_BLOCK_SAMPLES = 1 << 16  # of frames at a time, which then stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Cycle:
    """A row for each of STEPS, from the centre of S1, and a column for each band.

    `levels` is the mean over the middle half of the beats, in dB under the loudest, and `spread`
    is how far the upper quartile of the beats lies above the lower.
    """

    levels: Floats
    spread: Floats
    systole_s: float  # from centre to centre
    diastole_s: float
    beats: int
    sounds_s: tuple[float, float, float, float]  # the edges of S1 and S2, from the centre of S1

    @property
    def times_s(self) -> Floats:
        """Of each step, from the centre of S1."""
        return np.append(_SYSTOLE * self.systole_s, self.systole_s + _DIASTOLE * self.diastole_s)

    @property
    def s1(self) -> Floats:
        loudest: Floats = self.levels[[-1, 0, 1]].max(axis=0)
        return loudest

    @property
    def s2(self) -> Floats:
        loudest: Floats = self.levels[SYSTOLE_STEPS - 1 : SYSTOLE_STEPS + 2].max(axis=0)
        return loudest

    @property
    def systole(self) -> Floats:
        return self.levels[:SYSTOLE_STEPS]

    @property
    def diastole(self) -> Floats:
        return self.levels[SYSTOLE_STEPS:]

    @cached_property
    def floor(self) -> Floats:
        """The quietest that each band gets: the mean of its lowest sixth."""
        floor: Floats = np.sort(self.levels, axis=0)[: STEPS // 6].mean(axis=0)
        return floor


def beats_to_hear(segmentation: Segmentation) -> list[Beat]:
    """From FEWEST_BEATS to MOST_BEATS, of which one at least is whole; or else none.

    They are the clean beats if there are enough. Otherwise those in noise count too, since a loud
    murmur can be taken for noise.
    """
    clean = segmentation.clean_beats
    beats = clean if len(clean) > FEWEST_BEATS else segmentation.beats
    whole = [beat for beat in beats if beat.next_s1]
    if not whole or len(beats) < FEWEST_BEATS:
        return []
    return whole[:: -(-len(whole) // MOST_BEATS)] if len(whole) >= _ENOUGH_BEATS else _short(beats)


def _short(beats: Sequence[Beat]) -> list[Beat]:
    """The whole beats, and enough of the others to make up _ENOUGH_BEATS."""
    return sorted(beats, key=lambda beat: beat.next_s1 is None)[:_ENOUGH_BEATS]


def beat_samples(recording: Recording, beat: Beat) -> Floats:
    """From half a window before a beat to half a window after it, at RATE_HZ and with no offset."""
    margin_s = WINDOW_S / 2
    span = np.rint(
        np.array([beat.s1.start_s - margin_s, beat.end_s + margin_s]) * recording.rate_hz
    )
    samples = recording.samples.take(np.arange(*span, dtype=np.int64), mode="clip").astype(
        np.float64
    )
    return resample(
        np.nan_to_num(samples - samples[np.isfinite(samples)].mean(), posinf=0, neginf=0),
        recording.rate_hz,
        RATE_HZ,
    )


def step_times_s(beats: Sequence[Beat]) -> Floats:
    """A row of STEPS for each beat. One at least must be whole; the others get its pause."""
    s1, s2, following = np.array(
        [(b.s1.centre_s, b.s2.centre_s, b.next_s1.centre_s if b.next_s1 else np.nan) for b in beats]
    ).T[:, :, None]
    pauses = following - s2
    usual = middle(pauses[np.isfinite(pauses)])
    pauses = np.where(np.isfinite(pauses), pauses, usual)
    kept = np.minimum(pauses, usual)
    return np.hstack(
        [s1 + _SYSTOLE * (s2 - s1), s2 + _DIASTOLE * kept + _STRETCH * (pauses - kept)]
    )


@lru_cache(maxsize=8)
def _transform(rate_hz: float) -> tuple[Singles, Singles]:
    """Tapered cosines and sines that ignore a frame's offset and slope, and the band of each."""
    size = round(WINDOW_S * rate_hz)
    time_s = (np.arange(size) - (size - 1) / 2) / rate_hz
    bins = np.arange(_FIRST_BINS[0], min(_FIRST_BINS[-1], WINDOW_S * rate_hz / 2))
    turns = 2 * np.pi * np.outer(time_s, bins / WINDOW_S)
    taper = np.cos(np.pi * time_s / WINDOW_S)[:, None] ** 2
    waves = taper * np.hstack([np.cos(turns), np.sin(turns)])
    for trend in (np.ones((size, 1)), time_s[:, None]):
        waves -= taper * trend * (trend.T @ waves) / (taper * trend**2).sum()
    bands = np.digitize(np.tile(bins, 2), _FIRST_BINS)[:, None] == np.arange(1, BANDS + 1)
    return waves.astype(np.float32), bands.astype(np.float32)


def _band_powers(signals: Signals, times_s: Floats) -> Floats:
    """Around each time, in any unit. Not a number where the sound is missing."""
    sound, rate_hz = signals.scaled, signals.recording.rate_hz
    waves, bands = _transform(rate_hz)
    size = len(waves)
    if len(sound.samples) < size:
        return np.full((*times_s.shape, BANDS), np.nan)
    starts = np.rint(times_s.ravel() * rate_hz - size / 2).astype(np.int64)
    held, count = starts.clip(0, len(sound.samples) - size), max(_BLOCK_SAMPLES // size, 1)
    with np.errstate(invalid="ignore"):
        parts = np.vstack(
            [sound.cut(held[at : at + count], size) @ waves for at in range(0, len(held), count)]
        )
        parts[~np.isfinite(parts[:, 0]) | (np.abs(held - starts) > size // 2)] = np.nan
    return np.array(parts * parts @ bands, np.float64).reshape(*times_s.shape, BANDS)


def typical_cycle(
    recording: Recording, beats: Sequence[Beat], *, signals: Signals | None = None
) -> Cycle:
    """Of beats of which one at least is whole. A step that no beat has is left at the depth."""
    times_s, signals = step_times_s(beats), signals or Signals(recording)
    powers = np.sort(_band_powers(signals, times_s), axis=0)  # what is missing sorts last
    counts = np.isfinite(powers[:, :, :1]).sum(axis=0)
    low, high, ranks = (counts + 1) // 4, counts - (counts + 1) // 4, np.arange(len(beats))
    ranks = ranks[:, None, None]
    if not np.isfinite(powers[-1]).all():
        np.nan_to_num(powers, copy=False)
    loudest = powers[(len(beats) - 1) // 2].max() or 1
    decibels = 10 * np.log10(powers / loudest + 10 ** (-DEPTH_DB / 10))
    inner = (ranks >= low) & (ranks < np.maximum(high, 1))
    quartiles = np.take_along_axis(
        decibels, np.maximum([counts // 4, counts - 1 - counts // 4], 0), 0
    )
    edges_s = [
        [edge - b.s1.centre_s for edge in (b.s1.start_s, b.s1.end_s, b.s2.start_s, b.s2.end_s)]
        for b in beats
    ]
    s2_s = times_s[:, SYSTOLE_STEPS]
    return Cycle(
        levels=(decibels * inner).sum(axis=0) / inner.sum(axis=0),
        spread=quartiles[1] - quartiles[0],
        systole_s=float(middle(s2_s - times_s[:, 0])),
        diastole_s=float(middle(times_s[:, SYSTOLE_STEPS + 1] - s2_s)) * DIASTOLE_STEPS,
        beats=len(beats),
        sounds_s=tuple(middle(np.array(edges_s)).tolist()),
    )
