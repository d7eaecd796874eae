"""Whether the beat energy of two recordings differs by more than it does when nothing changes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from edgeheart.energy.formulas import BeatEnergy
from edgeheart.energy.maps import EnergyMap
from edgeheart.energy.places import Place, find_place
from edgeheart.errors import InputError

FEWEST_BEATS = 3  # in each recording, for the spread among its beats to be known

# The repeatability of the whole figure. On halves of the training recordings, the difference
# stays within the limit that these give in about 98 pairs of 100.
_DRIFT_POINTS = 3.0  # between recordings, however many beats they have
_BEAT_POINTS = 12.0  # for one beat, added since a few beats can agree by chance
_SURE = 2.8  # standard errors
_OTHER_RATE = 1.2  # cycles further apart than this ratio are of a heart in another state
_OTHER_SYSTOLE_S = 0.05  # S2 moves no further than this, beyond what the rate accounts for


@dataclass(frozen=True)
class Change:
    """A rise or a fall is one of the whole figure beyond `repeatability_points`, or else one in a
    single `place`, which can be sure while the whole figure is not."""

    verdict: Literal["rise", "fall", "none", "unknown"]
    before_percent: float  # both corrected for their counts of beats
    after_percent: float
    repeatability_points: float | None
    place: Place | None = None
    notes: tuple[str, ...] = ()  # why it is unknown, or what else may explain a change

    @property
    def points(self) -> float:
        return self.after_percent - self.before_percent

    @property
    def beyond_repeatability(self) -> bool | None:
        """Of the whole figure."""
        limit = self.repeatability_points
        return None if limit is None else abs(self.points) > limit


def _repeatability_points(*energies: BeatEnergy) -> float:
    variances = ((e.error_points or 0) ** 2 + _BEAT_POINTS**2 / e.beats for e in energies)
    return _SURE * float(np.sqrt(_DRIFT_POINTS**2 + sum(variances)))


def _other_causes(before: EnergyMap, after: EnergyMap, place: Place) -> tuple[str, ...]:
    notes = []
    then, now = before.background.noise_percent, after.background.noise_percent
    spread = place.part is None or place.part == "diastole"
    if then is not None and now is not None and (now - then) / place.points > 1 / 2 and spread:
        notes.append(
            f"The steady background went from {then:.0f}% to {now:.0f}% of the energy, "
            "so the change may be one of noise."
        )
    if not 1 / _OTHER_RATE < after.cycle_s / before.cycle_s < _OTHER_RATE:
        notes.append(
            f"The heart rate went from {60 / before.cycle_s:.0f} to {60 / after.cycle_s:.0f} bpm, "
            "which changes the figure too."
        )
    return tuple(notes)


def _other_sounds(before: EnergyMap, after: EnergyMap) -> tuple[str, ...]:
    if not before.parts or not after.parts:
        return ()
    then_s, now_s = before.parts[-1].start_s, after.parts[-1].start_s
    due_s = then_s * (after.cycle_s / before.cycle_s) ** 0.5
    if min(abs(now_s - then_s), abs(now_s - due_s)) <= _OTHER_SYSTOLE_S:
        return ()
    return (
        f"S2 moved from {1000 * then_s:.0f} to {1000 * now_s:.0f} ms after S1. If another sound "
        "was taken for one of them, a change may be missed or misplaced.",
    )


def compare_energy(before: EnergyMap, after: EnergyMap) -> Change:
    """Compare two recordings of one person, at one site and with one stethoscope.

    The gain may differ, since every figure is a share of its own recording's energy.
    """
    if before.channel != after.channel:
        raise InputError(f"a {after.channel} cannot be compared with a {before.channel}")
    if not np.array_equal(before.edges_hz, after.edges_hz):
        bands = (f"{one.edges_hz[0]:g} to {one.edges_hz[-1]:g} Hz" for one in (before, after))
        raise InputError(f"the maps cover {' and '.join(bands)}; give both the same band_hz")
    figures = before.energy.corrected_percent, after.energy.corrected_percent
    if (fewest := min(len(before.varying), len(after.varying))) < FEWEST_BEATS:
        reason = f"A comparison needs {FEWEST_BEATS} clean beats in each; one has {fewest}."
        return Change("unknown", *figures, None, notes=(reason,))
    limit, points = _repeatability_points(before.energy, after.energy), figures[1] - figures[0]
    place = find_place(before, after, int(np.sign(points)) if abs(points) > limit else 0)
    notes = _other_sounds(before, after)
    if place is None:
        return Change("none", *figures, limit, notes=notes)
    verdict: Literal["rise", "fall"] = "rise" if place.points > 0 else "fall"
    return Change(verdict, *figures, limit, place, (*_other_causes(before, after, place), *notes))
