"""A murmur in a clinician's terms: the network places it, and rules of ours measure it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.beats import Beat, Span
from edgeheart.murmur.cycle import CENTRES_HZ, STEPS, SYSTOLE_STEPS, Cycle
from edgeheart.murmur.model import shipped_model
from edgeheart.murmur.network import IN_PHASE, PHASES, TIMING, TIMINGS, Heard

LOUDNESS, PITCH = ("soft", "moderate", "loud"), ("low", "medium", "high")
# Ratios of amplitude between thirds of the phase. They are our choice.
_DIAMOND_RATIO = 1.5  # of the middle to both ends
_SLOPE_RATIO = 2.0  # of one end to the other
_RUMBLE_BANDS = 2  # the lowest, which hold the tails of S1 and S2 and so do not count for pitch
_SURE_ODDS = 1.5  # log odds, about 80%, at which a murmur in the other phase is reported too


@dataclass(frozen=True)
class Description:
    """`extent` is where it lies in its phase, from 0 to 1. `level_db` is against S1 and S2."""

    phase: Literal["systolic", "diastolic"]
    timing: str  # early, mid, late, holosystolic or holodiastolic
    shape: str  # crescendo, decrescendo, diamond or plateau
    loudness: str
    pitch: str
    extent: tuple[float, float]
    level_db: float
    pitch_hz: float

    def span(self, beat: Beat) -> Span | None:
        """Where it lies in one beat. None for a diastole that was not followed to its end."""
        if self.phase == "systolic":
            start_s, end_s = beat.s1.end_s, beat.s2.start_s
        elif beat.next_s1:
            start_s, end_s = beat.s2.end_s, beat.next_s1.start_s
        else:
            return None
        return Span(*(start_s + share * (end_s - start_s) for share in self.extent))

    def __str__(self) -> str:
        when = self.timing if self.timing.startswith("holo") else f"{self.timing} {self.phase}"
        return f"{when}, {self.shape}, {self.loudness}, {self.pitch}-pitched"


def _shape(amplitude: Floats) -> str:
    """From five even parts of the phase, whose ends hold some of S1 and S2."""
    early, middle, late = amplitude[:2].mean(), amplitude[2], amplitude[-2:].mean()
    if early > _SLOPE_RATIO * late and middle < _DIAMOND_RATIO * early:
        return "decrescendo"
    if late > _SLOPE_RATIO * early and middle < _DIAMOND_RATIO * late:
        return "crescendo"
    return "diamond" if middle > _DIAMOND_RATIO * (early + late) / 2 else "plateau"


def _described(
    cycle: Cycle, heard: Heard, index: int, loudness_db: Sequence[float], pitch_hz: Sequence[float]
) -> Description:
    """The murmur in one of PHASES."""
    phase, (s1_start, s1_end, s2_start, s2_end) = PHASES[index], cycle.sounds_s
    if phase == "systolic":
        steps, start_s, end_s = slice(SYSTOLE_STEPS), s1_end, s2_start
    else:
        steps, start_s = slice(SYSTOLE_STEPS, STEPS), s2_end
        end_s = cycle.systole_s + cycle.diastole_s + s1_start
    shares = (cycle.times_s[steps] - start_s) / max(end_s - start_s, 1e-3)
    chance = 1 / (1 + np.exp(-heard.steps[steps].clip(-30, 30)))
    chance /= chance.max()
    half_step, inside = (shares[1] - shares[0]) / 2, shares[chance >= 0.5]
    first, last = np.clip([inside[0] - half_step, inside[-1] + half_step], 0, 1).round(2).tolist()

    floor = 10 ** (cycle.floor / 10)
    power = np.maximum(10 ** (cycle.levels[steps] / 10) - floor, 1e-12)
    weights = chance**2 / (chance**2).sum()
    spectrum = np.exp(weights @ np.log(power + floor / 10))
    sounds = (10 ** (cycle.s1 / 10) + 10 ** (cycle.s2 / 10)) / 2
    own = spectrum / (spectrum + floor) * spectrum / sounds  # how far each band is the murmur's
    amplitude = np.sqrt(power / spectrum @ own) * chance
    level_db = float(10 * np.log10(spectrum[_RUMBLE_BANDS - 1 :].sum() / sounds.sum()))
    heights = np.sqrt(spectrum[_RUMBLE_BANDS:])
    hz = float(heights @ CENTRES_HZ[_RUMBLE_BANDS:] / heights.sum())
    timing = TIMINGS[int(heard.outputs[TIMING].reshape(len(PHASES), -1)[index].argmax())]
    return Description(
        phase,
        timing + phase if timing == "holo" else timing,
        _shape(np.interp([0.15, 0.3, 0.5, 0.7, 0.85], shares, amplitude)),
        LOUDNESS[int(np.searchsorted(loudness_db, level_db))],
        PITCH[int(np.searchsorted(pitch_hz, hz))],
        (first, last) if first < last else (0.0, 1.0),
        round(level_db, 1),
        round(hz),
    )


def describe_phases(
    cycle: Cycle, heard: Heard, loudness_db: Sequence[float], pitch_hz: Sequence[float]
) -> list[Description]:
    """The likelier of a systolic and a diastolic murmur, and then the other if that is sure too.

    Each list holds the two levels that part its three words.
    """
    odds = heard.outputs[IN_PHASE]
    found = [int(odds.argmax()), *([int(1 - odds.argmax())] if odds.min() > _SURE_ODDS else [])]
    return [_described(cycle, heard, index, loudness_db, pitch_hz) for index in found]


def describe(cycle: Cycle, loudness_db: Sequence[float], pitch_hz: Sequence[float]) -> Description:
    """The likeliest murmur in a cycle, whether or not one is present."""
    return describe_phases(cycle, shipped_model().hear(cycle), loudness_db, pitch_hz)[0]
