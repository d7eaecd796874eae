"""Stroke volume from the ejection time."""

import math
from dataclasses import dataclass

import numpy as np

from edgeheart.recording import Recording
from edgeheart.timing.results import BeatTiming, Spread

_CRITICAL_OHMS = 20.0
BASE_OHMS = (5, 100)
_SLOPE_S = 0.02  # over which dZ/dt is taken


@dataclass(frozen=True)
class Output:
    """`beats_ml` has one value for each beat, None where the formula gives none."""

    stroke_volume_ml: Spread
    cardiac_output_l_min: float
    beats_ml: tuple[float | None, ...]

    @classmethod
    def of(cls, beats_ml: list[float | None], rate_bpm: float) -> "Output | None":
        """None unless most beats have a volume."""
        spread = Spread.of(beats_ml)
        if not spread or 2 * spread.count < len(beats_ml):
            return None
        return cls(spread, spread.median * rate_bpm / 1000, tuple(beats_ml))


def regression_ml(
    lvet_ms: float, rate_bpm: float, *, age_years: float, height_cm: float, weight_kg: float
) -> float | None:
    """The adult regression that Carvalho et al. use, with Du Bois's surface area."""
    area_m2 = 0.007184 * math.pow(weight_kg, 0.425) * math.pow(height_cm, 0.725)
    volume = -6.6 + 0.25 * lvet_ms - 0.62 * rate_bpm + 40.4 * area_m2 - 0.51 * age_years
    return volume if volume > 0 else None


def impedance_ml(recording: Recording, beat: BeatTiming, *, weight_kg: float) -> float | None:
    """Bernstein and Lemmens (2005), from an "impedance" channel in ohms that keeps its base."""
    start, end = (
        round(s * recording.rate_hz) for s in (beat.aortic_opening_s, beat.aortic_closure_s)
    )
    ohms = recording.channels["impedance"][max(start, 0) : end]
    step = round(_SLOPE_S / 2 * recording.rate_hz)
    if len(ohms) <= 2 * step or not BASE_OHMS[0] <= (base := float(ohms.mean())) <= BASE_OHMS[1]:
        return None
    means = np.convolve(ohms, np.ones(step) / step, "valid")
    fall_ohms_s = float((means[:-step] - means[step:]).max()) * recording.rate_hz / step
    if fall_ohms_s <= 1e-6:
        return None
    zeta = _CRITICAL_OHMS / (2 * _CRITICAL_OHMS - min(base, _CRITICAL_OHMS))
    blood_ml = 16 * math.pow(weight_kg, 1.02)
    return blood_ml / zeta**2 * math.sqrt(fall_ohms_s / base) * beat.lvet_ms / 1000
