"""Rate correction, and comparison with adult norms. The norms start at the Q wave."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from edgeheart.errors import InputError
from edgeheart.timing.results import BeatTiming, Intervals, Spread

NAMES = ("qs2", "lvet", "pep")
ADULT_YEARS = 18
RATIO_LIMIT = 0.43  # Reant et al. (2010); the adult mean is 0.345
RESTING_BPM = (40, 120)
LEAST_RUNS, LEAST_SPAN_BPM = 6, 20  # to fit a slope
NEAR_BPM, LEAST_NEAR_BEATS = 5, 5  # to give values at a fixed rate


class Norm(NamedTuple):
    intercept_ms: float
    slope_ms_per_bpm: float
    sd_ms: float


WEISSLER = {  # Weissler, Harris and Schoenfeld (1968)
    "male": {"qs2": Norm(546, -2.1, 14), "lvet": Norm(413, -1.7, 10), "pep": Norm(131, -0.4, 13)},
    "female": {"qs2": Norm(549, -2.0, 14), "lvet": Norm(418, -1.6, 10), "pep": Norm(133, -0.4, 11)},
}


@dataclass(frozen=True, kw_only=True)
class Subject:
    """Whatever is known of the person."""

    age_years: float | None = None
    sex: Literal["male", "female"] | None = None
    height_cm: float | None = None
    weight_kg: float | None = None

    def __post_init__(self) -> None:
        for name, value, low, high, unit in (
            ("age", self.age_years, 0, 125, "years"),
            ("height", self.height_cm, 25, 260, "cm"),
            ("weight", self.weight_kg, 0.3, 450, "kg"),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"the {name} is {value:g} {unit}; it must be from {low} to {high}")
        if self.sex not in (None, *WEISSLER):
            raise InputError(f"the sex is {self.sex!r}; it must be male or female")

    @property
    def adult(self) -> bool:
        """False also when the age is not known."""
        return self.age_years is not None and self.age_years >= ADULT_YEARS


@dataclass(frozen=True)
class Judged:
    """One interval. `corrected_ms` is its value at a rate of zero: Weissler's index."""

    measured_ms: float
    corrected_ms: float | None
    normal_ms: tuple[float, float] | None  # two deviations either side, at the measured rate
    range: Literal["below", "within", "above"] | None


@dataclass(frozen=True)
class Slope:
    ms_per_bpm: float
    standard_error: float


def _from_q(intervals: Intervals) -> dict[str, Callable[[BeatTiming], float | None]]:
    """How to read each of `NAMES` from a beat."""

    def led(from_r_ms: float | None) -> float | None:
        lead_ms = intervals.q_to_r_ms
        return None if from_r_ms is None or lead_ms is None else from_r_ms + lead_ms

    return {
        "qs2": lambda beat: led(beat.rs2_ms),
        "lvet": lambda beat: beat.lvet_ms,
        "pep": lambda beat: led(beat.pep_ms),
    }


def why_no_norms(subject: Subject, rate_bpm: float | None) -> str | None:
    if subject.age_years is not None and not subject.adult:
        return "The norms are for adults, and are withheld for children."
    if not (subject.adult and subject.sex):
        return "The norms need the age and sex."
    if rate_bpm is None or not RESTING_BPM[0] <= rate_bpm <= RESTING_BPM[1]:
        return "The norms need a resting rate, from {} to {} bpm.".format(*RESTING_BPM)
    return None


def check_slopes(slopes: Mapping[str, float]) -> None:
    for name, slope in slopes.items():
        if name not in NAMES:
            raise InputError(f"there is no interval {name!r}; the names are {', '.join(NAMES)}")
        if not -10 <= slope <= (10 if name == "pep" else 0):
            raise InputError(f"the slope of {name} is {slope:g}; give ms per bpm, such as -1.7")


def judge(
    intervals: Intervals, subject: Subject, slopes: Mapping[str, float] | None
) -> dict[str, Judged]:
    """Correct by `slopes`, or by Weissler's if that is None, and compare with his norms."""
    rate_bpm = intervals.heart_rate_bpm
    norms = {} if why_no_norms(subject, rate_bpm) else WEISSLER[str(subject.sex)]
    if slopes is None:
        slopes = {name: norm.slope_ms_per_bpm for name, norm in norms.items()}
    judged = {}
    spreads = {n: Spread.of(map(read, intervals.beats)) for n, read in _from_q(intervals).items()}
    if intervals.openings and (lead_ms := intervals.q_to_r_ms) is not None:
        spreads["pep"] = Spread.of(opening.pep_ms + lead_ms for opening in intervals.openings)
    for name, spread in spreads.items():
        if spread:
            ms = spread.median
            corrected = ms - slopes[name] * rate_bpm if rate_bpm and name in slopes else None
            judged[name] = Judged(ms, corrected, None, None)
            if rate_bpm and (norm := norms.get(name)):
                mean = norm.intercept_ms + norm.slope_ms_per_bpm * rate_bpm
                low, high = mean - 2 * norm.sd_ms, mean + 2 * norm.sd_ms
                judged[name] = Judged(
                    ms,
                    corrected,
                    (low, high),
                    "below" if ms < low else "above" if ms > high else "within",
                )
    return judged


def fit_slopes(intervals: Intervals) -> dict[str, Slope]:
    """The subject's own slopes (Warrington et al. 1988), by least squares over runs of beats.

    An interval is left out unless six runs span 20 bpm.
    """
    slopes = {}
    for name, read in _from_q(intervals).items():
        pairs = [
            (rate.median, value.median)
            for run in intervals.runs
            if (rate := Spread.of(b.rate_bpm for b in run)) and (value := Spread.of(map(read, run)))
        ]
        if len(pairs) >= LEAST_RUNS:
            rates, values = np.array(pairs).T
            if np.ptp(np.percentile(rates, (10, 90))) >= LEAST_SPAN_BPM:
                line, covariance = np.polyfit(rates, values, 1, cov=True)
                slopes[name] = Slope(float(line[0]), math.sqrt(covariance[0, 0]))
    return slopes


def at_rates(intervals: Intervals, rates_bpm: Iterable[float]) -> dict[float, dict[str, Spread]]:
    """Uncorrected intervals in the beats near each rate, as Mertens et al. (1981) advise."""
    return {
        rate: {
            name: spread
            for name, read in _from_q(intervals).items()
            if (spread := Spread.of(map(read, near))) and spread.count >= LEAST_NEAR_BEATS
        }
        for rate in rates_bpm
        for near in [
            [b for b in intervals.beats if b.rate_bpm and abs(b.rate_bpm - rate) <= NEAR_BPM]
        ]
    }
