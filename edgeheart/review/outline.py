"""A recording's loudness in a few bands, and what its usual beat looks like."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from edgeheart.arrays import Floats, Singles, middle
from edgeheart.signals import LOW, SHARP, WHOLE, Band, Signals

STEP_S = 0.01
SOUND_S = 0.06  # a sound lies this near its centre

_BANDS = (WHOLE, 1), (SHARP, 1), (LOW, 2)  # as the measures ask for them, so each is made once


class Outline:
    """Levels have a row for each STEP_S, and a column for each band. The first is the widest."""

    def __init__(
        self, signals: Signals, bands_and_steps_ms: Sequence[tuple[Band, int]] = _BANDS
    ) -> None:
        bands = [signals.amplitude(*band) for band in bands_and_steps_ms]
        count = len(bands[0]) * bands_and_steps_ms[0][1] // 10
        self.levels = np.empty((count, len(bands)), np.float32)
        for column, band in enumerate(bands):
            steps = band.reshape(count, -1)
            self.levels[:, column] = steps @ np.full(steps.shape[1], 1 / steps.shape[1], "f")

    def around(self, times_s: ArrayLike, first_s: float, last_s: float) -> Singles:
        """For each time, the levels from `first_s` to `last_s` after it."""
        offsets = np.arange(round(first_s / STEP_S), round(last_s / STEP_S) + 1)
        steps = (np.asarray(times_s) / STEP_S).astype(np.intp)
        levels: Singles = self.levels.take(steps[:, None] + offsets, axis=0, mode="clip")
        return levels

    def usual(self, times_s: Floats, first_s: float, last_s: float) -> Singles:
        """The median of `around`, over 60 of the times at most."""
        usual: Singles = middle(self.around(times_s[:: len(times_s) // 60 + 1], first_s, last_s))
        return usual

    def peaks(self, times_s: ArrayLike) -> Singles:
        """The level of the sound at each time, in the widest band."""
        peaks: Singles = self.around(times_s, -SOUND_S, SOUND_S)[..., 0].max(axis=1)
        return peaks


def unlikeness(a: Singles, b: Singles) -> Floats:
    """How far two stretches of levels differ, from 0 to 1. Each band counts alike."""
    over_time = np.ones(a.shape[-2], np.float32)  # far quicker than a sum over so short a row
    share: Floats = (over_time @ np.abs(a - b) / (over_time @ (a + b) + 1e-20)).mean(axis=-1)
    return share


def prominence(usual: Singles) -> Floats:
    """At each step: its level over the higher of the lowest levels in the 80 ms to either side,
    in the band in which that is most."""
    reach = round(0.08 / STEP_S)
    index = np.arange(len(usual))[:, None] + np.arange(reach + 1)
    smooth = usual + usual.take(index[:, 1], axis=0, mode="clip") + 2e-3 * usual.max() + 1e-20
    before, after = (
        smooth.take(at, axis=0, mode="clip").min(axis=1) for at in (index - reach, index)
    )
    ratio: Floats = (smooth / np.maximum(before, after)).max(axis=1)
    return ratio
