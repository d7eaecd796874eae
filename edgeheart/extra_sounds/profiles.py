"""The sound's amplitude in three bands, cut out around the peak of each S1 or each S2."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgeheart import signals
from edgeheart.arrays import Floats, Ints, Singles, middle
from edgeheart.beats import Sound
from edgeheart.scaled import cut
from edgeheart.signals import Signals

STEP_MS = 2
_FIRST_MS, _LAST_MS = -240, 400  # from the peak: room for an S4 before, and a late click after
TIMES_MS = np.arange(_FIRST_MS, _LAST_MS + 1, STEP_MS)
LOW, WHOLE, SHARP = range(3)

_SMOOTHING_MS = (6, 3, 3)  # deviations: an ear does not follow quicker swings in these bands
_BELLS = np.exp(-0.5 * np.outer(STEP_MS / np.array(_SMOOTHING_MS), np.arange(-5, 6)) ** 2)
_MOST_BEATS = 64  # evenly spread; more hardly change the median beat
_SLACK_MS = 20  # how far outside its edges a sound's peak may lie
NEAR_MS = 14  # how far the valve's click may lie from the peak of the whole sound
_LOW_BESIDE_MURMUR = 3  # times the other bands, where a swell can be louder than S1 itself
_QUIET_SHARE = 0.2  # of the time around a sound is pause, even with a murmur or a fast heart


@dataclass(frozen=True, eq=False)
class Profiles:
    """`levels[band, beat, i]` is an amplitude, `TIMES_MS[i]` after `peaks_s[beat]`."""

    peaks_s: Floats
    levels: Singles
    usual: Singles  # the median beat, a row for each band
    floors: Singles  # the quiet part of the median beat, in each band

    def above_floor(self, columns: Ints, beats: Ints) -> Floats:
        """The median level at a place in each of some beats, less the floor, in each band."""
        excess: Singles = middle(self.levels[:, beats, columns].T) - self.floors
        return np.maximum(excess, 1e-9).astype(np.float64)

    @property
    def own(self) -> Floats:
        """The same for the S1 or S2 itself."""
        peaks: Singles = self.usual[:, column(-NEAR_MS) : column(NEAR_MS) + 1].max(axis=1)
        return np.array(np.maximum(peaks - self.floors, 1e-9), np.float64)


def column(time_ms: float) -> int:
    return round((min(max(time_ms, _FIRST_MS), _LAST_MS) - _FIRST_MS) / STEP_MS)


def envelopes(shared: Signals) -> list[Singles]:
    """Of the whole recording, every STEP_MS, in each band."""
    rough = (
        shared.amplitude(signals.LOW, STEP_MS),
        shared.amplitude(signals.WHOLE)[::STEP_MS],
        shared.amplitude(signals.SHARP)[::STEP_MS],
    )
    return [
        np.correlate(amplitude, bell / bell.sum(), "same")
        for amplitude, bell in zip(rough, _BELLS.astype(np.float32), strict=True)
    ]


def profiles(bands: Sequence[Singles], sounds: Sequence[Sound], *, beside_murmur: bool) -> Profiles:
    peaks = _peaks(bands, sounds, _LOW_BESIDE_MURMUR if beside_murmur else 1)
    levels = np.array([cut(band, peaks - column(0), len(TIMES_MS)) for band in bands])
    usual = middle(levels.transpose(1, 0, 2)[:: -(-len(sounds) // _MOST_BEATS)])
    floors = np.sort(usual)[:, int(_QUIET_SHARE * len(TIMES_MS))]
    return Profiles(peaks * STEP_MS / 1000, levels, usual, np.maximum(floors, 1e-9))


def _peaks(bands: Sequence[Singles], sounds: Sequence[Sound], low_weight: int) -> Ints:
    """Where each sound is loudest, counting the low band too, which a murmur seldom fills."""
    edges_ms = 1000 * np.array([(sound.start_s, sound.end_s) for sound in sounds])
    first, end = ((edges_ms + np.array([-_SLACK_MS, _SLACK_MS])) / STEP_MS).astype(np.int64).T
    longest = int((end - first).max())
    low, whole, sharp = (cut(band, first, longest) for band in bands)
    loudness = low_weight * low + whole + sharp
    peaks: Ints = first + (loudness * (np.arange(longest) < (end - first)[:, None])).argmax(axis=1)
    return peaks
