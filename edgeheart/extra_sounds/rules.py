"""When a lobe is a sound that a listener would hear, and which. The limits are ours."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgeheart.arrays import Floats, middle
from edgeheart.beats import SpanSet
from edgeheart.extra_sounds.lobes import Lobe, beside_peaks, tallest_lobe
from edgeheart.extra_sounds.profiles import LOW, NEAR_MS, SHARP, STEP_MS, WHOLE, Profiles, column

FEWEST_BEATS = 5
_LEAST_FRACTION = 0.5  # of the beats; noise does not come back to the same place so often
_BRIGHTER = 1.8  # in the sharp band over the low band: about a sixth higher in pitch
_IN_MURMUR_CONTRAST = 2.5  # 8 dB. A murmur's own swells stand 5 dB over its median
_BEYOND_MS = np.arange(30, 61, 6)  # past a split's peak the sound is over, and a murmur is not
_CRESCENDO = 2.0  # how far a murmur can grow in that time
_CHANCE = 1.0  # the median of n beats of noise swells by about this over the root of n


class Timbre(NamedTuple):
    """A sound clear of S1 and S2. Heights and contrasts are ratios of amplitude."""

    band: int
    height: float  # against the mean of S1 and S2 in that band
    above_floor: float
    contrast: float  # by which it falls away on both sides ...
    reach_ms: float  # ... within this time
    jitter_ms: float  # from beat to beat


# Most young hearts make a small wave as they fill, 15 to 25 dB under S1 and S2. An ear is dull
# at that pitch, and does not hear it.
DULL = Timbre(LOW, height=0.16, above_floor=1.7, contrast=1.4, reach_ms=60, jitter_ms=20)
# A click or a snap must fall away sooner than a murmur would.
CRISP = Timbre(SHARP, height=0.2, above_floor=2.5, contrast=2.0, reach_ms=24, jitter_ms=14)


class Split(NamedTuple):
    """Two parts of one sound."""

    band: int
    gaps_ms: tuple[float, float]
    height: float  # of the lesser part against the greater
    contrast: float  # the lesser part over the trough between them
    brightness: tuple[float, float]  # of the second part over the first: they are alike
    jitter_ms: float  # of the gap; chance lobes scatter further


# Every S1 has parts 20 to 35 ms apart, within one unbroken vibration that is heard as one sound.
# A duller second part is the muscle's thud, and a sharper one the aortic valve's opening.
SPLIT_S1 = Split(
    WHOLE, gaps_ms=(35, 70), height=0.5, contrast=1.5, brightness=(0.5, 2.6), jitter_ms=6
)
# An ear parts two clicks from about 30 ms. The pulmonary part is the softer by far, and breathing
# moves it.
SPLIT_S2 = Split(
    SHARP, gaps_ms=(28, 90), height=0.25, contrast=1.4, brightness=(0.15, _BRIGHTER), jitter_ms=12
)
_MASKED = 0.08  # a sound this far under the mean of S1 and S2 is not heard beside them
_SPLIT_ABOVE_FLOOR = 3.0


def _brightness(levels: Floats) -> float:
    return float(levels[SHARP] / levels[LOW])


@dataclass(frozen=True, eq=False)
class Listener:
    """Judges the lobes around one of S1 and S2."""

    around: Profiles
    sounds: Floats  # the mean of S1 and S2 above the floor, in each band
    murmur: SpanSet

    def times_s(self, lobe: Lobe) -> Floats:
        return self.around.peaks_s[lobe.beats] + lobe.times_ms / 1000

    def apart(self, window_ms: tuple[float, float], timbre: Timbre) -> Lobe | None:
        """A lobe of the median beat, found again in most beats."""
        around, band = self.around, timbre.band
        usual, floor = around.usual[band], around.floors[band]
        least = max(timbre.height * self.sounds[band], _MASKED * self.sounds[WHOLE])
        lowest = floor + least / 2  # jitter flattens the median beat
        if usual[column(window_ms[0]) : column(window_ms[1]) + 1].max(initial=0) < lowest:
            return None
        shape = {"reach_ms": timbre.reach_ms, "contrast": timbre.contrast}
        found = tallest_lobe(usual[None], window_ms, **shape)
        if not found.beats.size:
            return None
        # Rumble can fill the low band and still leave a sound plain in a higher one.
        above_floor = (around.usual[:, found.columns[0]] / around.floors)[band:].max()
        if above_floor < timbre.above_floor * (1 + _CHANCE / len(around.peaks_s) ** 0.5):
            return None
        time_ms, levels = float(found.times_ms[0]), around.levels[band]
        near_ms = (time_ms - timbre.jitter_ms, time_ms + timbre.jitter_ms)
        lobe = tallest_lobe(levels, near_ms, **shape)
        lobe = lobe.where(levels[lobe.beats, lobe.columns] > usual[found.columns[0]] / 2)
        if not self._recurs(lobe, spare=1):  # among few beats, noise can just make the half
            return None
        if self._in_murmur(lobe):
            shape["contrast"] = _IN_MURMUR_CONTRAST
            if not tallest_lobe(usual[None], near_ms, **shape).beats.size:
                return None
        heard = around.above_floor(lobe.columns, lobe.beats)
        if band == SHARP:
            fits = _brightness(heard) >= _BRIGHTER * _brightness(around.own)
        else:
            fits = _brightness(heard) < _BRIGHTER * _brightness(self.sounds)
        return lobe if fits and heard[band] >= least else None

    def split(self, split: Split) -> tuple[Lobe, float] | None:
        """The second part, and the median gap in ms."""
        around, levels = self.around, self.around.levels[split.band]
        rows, near = np.arange(len(levels)), slice(column(-NEAR_MS), column(NEAR_MS) + 1)
        greater = near.start + levels[:, near].argmax(axis=1)
        lesser = beside_peaks(levels, greater, split.gaps_ms[1], split.contrast)
        tall = levels[rows, lesser] > split.height * levels[rows, greater]
        lobe = Lobe(rows, lesser).where(tall & (lesser != greater))
        if not self._recurs(lobe):
            return None
        gaps_ms = STEP_MS * np.abs(lobe.columns - greater[lobe.beats])
        gap_ms = float(middle(gaps_ms))
        lobe = lobe.where(np.abs(gaps_ms - gap_ms) <= split.jitter_ms)
        if gap_ms < split.gaps_ms[0] or not self._recurs(lobe):
            return None
        greater = greater[lobe.beats]
        heard, own = (around.above_floor(at, lobe.beats) for at in (lobe.columns, greater))
        outwards = np.sign(lobe.columns - greater)[:, None] * _BEYOND_MS // STEP_MS
        beyond = float(
            middle(levels[lobe.beats[:, None], lobe.columns[:, None] + outwards].ravel())
        )
        brighter = (_brightness(heard) / _brightness(own)) ** np.sign(middle(outwards[:, 0]))
        if self._in_murmur(lobe) or self._in_murmur(
            Lobe(lobe.beats, lobe.columns + outwards[:, 0])
        ):
            beyond *= _CRESCENDO
        if (
            heard[split.band] >= (_SPLIT_ABOVE_FLOOR - 1) * around.floors[split.band]
            and heard[split.band] + around.floors[split.band] >= _IN_MURMUR_CONTRAST * beyond
            and heard[WHOLE] >= _MASKED * self.sounds[WHOLE]
            and split.brightness[0] <= brighter < split.brightness[1]
        ):
            return Lobe(lobe.beats, np.maximum(lobe.columns, greater)), gap_ms
        return None

    def _recurs(self, lobe: Lobe, spare: int = 0) -> bool:
        least = _LEAST_FRACTION * len(self.around.peaks_s) + spare
        return len(lobe.beats) >= max(least, FEWEST_BEATS)

    def _in_murmur(self, lobe: Lobe) -> bool:
        times_s = self.times_s(lobe).tolist()
        return 2 * sum(self.murmur.touches(at, at) for at in times_s) >= len(times_s)
