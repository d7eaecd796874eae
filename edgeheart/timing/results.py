"""Systolic time intervals, beat by beat and summarised."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from statistics import quantiles

from edgeheart.timing.plain import rounded

RUN_BEATS = 5  # over which PEP/LVET is taken, as by Carvalho et al.


@dataclass(frozen=True)
class Spread:
    """A summary over beats. `sd` is None for a single value."""

    median: float
    sd: float | None
    quartiles: tuple[float, float]
    count: int

    @classmethod
    def of(cls, values: Iterable[float | None]) -> "Spread | None":
        """The summary of the values that are known, or None if none is."""
        known = sorted(float(value) for value in values if value is not None)
        if len(known) < 2:
            return cls(known[0], None, (known[0], known[0]), 1) if known else None
        low, median, high = quantiles(known, method="inclusive")
        mean = math.fsum(known) / len(known)
        sd = math.sqrt(math.fsum((x - mean) ** 2 for x in known) / (len(known) - 1))
        return cls(median, sd, (low, high), len(known))


@dataclass(frozen=True, slots=True)
class BeatTiming:
    """The events of one beat. `rate_bpm` is from the cycle before it, if that was measured."""

    r_peak_s: float | None
    mitral_closure_s: float
    aortic_opening_s: float
    aortic_closure_s: float
    opening_heard: bool
    rate_bpm: float | None

    @property
    def s1_s2_ms(self) -> float:
        return 1000 * (self.aortic_closure_s - self.mitral_closure_s)

    @property
    def lvet_ms(self) -> float:
        return 1000 * (self.aortic_closure_s - self.aortic_opening_s)

    @property
    def pep_ms(self) -> float | None:
        """From the R peak, not from the Q wave."""
        return None if self.r_peak_s is None else 1000 * (self.aortic_opening_s - self.r_peak_s)

    @property
    def rs2_ms(self) -> float | None:
        return None if self.r_peak_s is None else 1000 * (self.aortic_closure_s - self.r_peak_s)


@dataclass(frozen=True, slots=True)
class Opening:
    """The events of a beat whose S2 was not heard, or cannot be timed."""

    r_peak_s: float
    mitral_closure_s: float
    aortic_opening_s: float

    @property
    def pep_ms(self) -> float:
        return 1000 * (self.aortic_opening_s - self.r_peak_s)


@dataclass(frozen=True)
class Intervals:
    """What was measured. Whatever is None has its reason in `warnings`.

    PEP and RS2 start at the R peak. Add `q_to_r_ms` for the PEP and QS2 of clinical norms.
    """

    beats: tuple[BeatTiming, ...] = ()
    beats_dropped: int = 0  # clean beats that the ECG or their neighbours contradict
    heart_rate_bpm: float | None = None
    q_to_r_ms: float | None = None
    warnings: tuple[str, ...] = ()
    openings: tuple[Opening, ...] = ()  # in place of `beats`, when only PEP can be measured

    @cached_property
    def s1_s2_ms(self) -> Spread | None:
        return Spread.of(beat.s1_s2_ms for beat in self.beats)

    @cached_property
    def lvet_ms(self) -> Spread | None:
        return Spread.of(beat.lvet_ms for beat in self.beats)

    @cached_property
    def pep_ms(self) -> Spread | None:
        return Spread.of([beat.pep_ms for beat in self.beats] or [x.pep_ms for x in self.openings])

    @cached_property
    def rs2_ms(self) -> Spread | None:
        return Spread.of(beat.rs2_ms for beat in self.beats)

    @cached_property
    def runs(self) -> tuple[tuple[BeatTiming, ...], ...]:
        """Runs of five consecutive beats, with no beat in two."""
        runs = []
        run: list[BeatTiming] = []
        for beat in self.beats:
            run = [*run, beat] if beat.rate_bpm and len(run) < RUN_BEATS else [beat]
            if len(run) == RUN_BEATS:
                runs.append(tuple(run))
        return tuple(runs)

    def pep_over_lvet(self, *, from_q: bool = False) -> Spread | None:
        """The ratio of the mean intervals in each run, with PEP from the R peak or the Q wave."""
        lead_ms = self.q_to_r_ms if from_q else 0.0
        ratios = []
        for run in self.runs:
            peps = [beat.pep_ms for beat in run if beat.pep_ms is not None]
            if lead_ms is not None and len(peps) == RUN_BEATS:
                ratios.append((sum(peps) + RUN_BEATS * lead_ms) / sum(b.lvet_ms for b in run))
        return Spread.of(ratios)

    def to_json(self) -> dict[str, object]:
        """The `intervals` object of `edgeheart analyze --json`: medians, then their spreads."""
        spreads = {
            "lvet_ms": self.lvet_ms,
            "pep_ms": self.pep_ms,
            "rs2_ms": self.rs2_ms,
            "s1_s2_ms": self.s1_s2_ms,
            "pep_over_lvet": self.pep_over_lvet(),
        }
        shown = {
            name: rounded(vars(spread), 1 if name.endswith("_ms") else 3) if spread else {}
            for name, spread in spreads.items()
        }
        medians = {name: spread.pop("median", None) for name, spread in shown.items()}
        return {
            **medians,
            "spread": {name: spread or None for name, spread in shown.items()},
            "beats_used": len(self.beats or self.openings),
            "beats_dropped": self.beats_dropped,
        }
