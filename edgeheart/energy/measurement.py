"""Aligned beats, and the figures that follow from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, nan
from typing import Literal, TypeAlias

from edgeheart.arrays import Bools, Floats
from edgeheart.energy.background import (
    LOWEST_HEARD_HZ,
    Background,
    share_below_hearing,
    steady_background,
)
from edgeheart.energy.cycles import Part
from edgeheart.energy.formulas import BeatEnergy, beat_energy
from edgeheart.energy.profile import Profile, energy_profile
from edgeheart.energy.shifts import Shifts

Align: TypeAlias = Literal["none", "s1", "s2", "best", "xcorr", "dual"]

_MOSTLY = 0.5  # of the energy: with more than this below hearing, the figure is the rumble's


@dataclass(frozen=True, eq=False)
class Measurement:
    """`starts_s`, `shifts` and `kept` cover every fit beat; `beats` has a row for each one kept."""

    align: Align  # for "best", the one that was
    channel: str
    rate_hz: float
    starts_s: Floats
    shifts: Shifts
    kept: Bools
    beats: Floats  # normalised, aligned and cut to one length
    band_hz: tuple[float, float] | None = None
    lead_s: float = 0.0  # how long before the start of S1 a row of `beats` begins
    parts: tuple[Part, ...] = ()
    unfit: int = 0  # beats that touch noise or a gap, or are short
    cycle_s: float = nan  # the usual one
    recurring_noise: bool = False  # some beats are kept though they were flagged
    low_rate: bool = False  # too low for the whole band of the heart's sounds

    @cached_property
    def energy(self) -> BeatEnergy:
        return beat_energy(self.beats)

    @cached_property
    def profile(self) -> Profile:
        """Its times count from the start of S1."""
        profile = energy_profile(self.beats, self.rate_hz)
        return replace(profile, times_s=profile.times_s - max(self.lead_s, 0))

    @property
    def dropped(self) -> int:
        """How many whole beats were left out, for any reason."""
        return self.unfit + len(self.kept) - len(self.beats)

    @cached_property
    def background(self) -> Background:
        """A block holds too few waves of rumble to tell how strong it is in the others."""
        found = steady_background(self.beats, self.rate_hz)
        if (found.noise_percent or 0) > 100 * _MOSTLY and self._share_unheard > _MOSTLY:
            reason = "Rumble cannot be taken out of the beat energy as other noise is."
            return Background(found.noise_percent, None, reason)
        return found

    @cached_property
    def _share_unheard(self) -> float:
        low_hz, high_hz = self.band_hz or (0, inf)
        straddles = low_hz < LOWEST_HEARD_HZ < high_hz
        return share_below_hearing(self.beats, self.rate_hz) if straddles else 0.0

    @property
    def above_noise_percent(self) -> float | None:
        """The corrected figure with the steady background taken out; `background` says why not."""
        return self.background.above_percent

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        (_, high_hz), top_hz, notes = self.band_hz or (0, inf), self.rate_hz / 2, []
        if self._share_unheard > _MOSTLY:
            notes.append(
                f"{self._share_unheard:.0%} of the beat energy lies below {LOWEST_HEARD_HZ} Hz, "
                "where nothing is heard, so its figure is mostly of chest movement or rumble. For "
                "the heart sounds, use `edgeheart energy --band "
                f"{LOWEST_HEARD_HZ} {min(top_hz, high_hz):g}`."
            )
        if self.recurring_noise:
            notes.append(
                "What was flagged as noise comes at one point of many beats, so beat energy "
                "counts it as the heart's own sound."
            )
        if self.low_rate and high_hz > top_hz:
            notes.append(f"Beat energy covers only the sound below {top_hz:g} Hz.")
        return tuple(notes)
