"""Systolic time intervals, beat by beat and summarised."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgeheart import ecg
from edgeheart.arrays import Bools, Floats
from edgeheart.beats import Beat, Segmentation, SpanSet
from edgeheart.recording import Recording
from edgeheart.signals import Signals
from edgeheart.timing.plain import rounded
from edgeheart.timing.valves import valve_events

LEAST_BEATS = 3
RUN_BEATS = 5
_R_BEFORE_S1_S = (-0.05, 0.25)  # where an R peak may lie before the centre of its S1
_LARGEST_R_S1_SPREAD_S = 0.05  # interquartile; an unrelated ECG gives 0.15
_NEIGHBOURS = 7  # on either side
_LEAST_OUTLIER_MS = 40.0
_LVET_MS = (80, 600)  # outside this a beat was not a heartbeat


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
        known = np.array([value for value in values if value is not None])
        if not known.size:
            return None
        low, median, high = np.percentile(known, (25, 50, 75)).tolist()
        sd = float(known.std(ddof=1)) if known.size > 1 else None
        return cls(median, sd, (low, high), known.size)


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

    @cached_property
    def s1_s2_ms(self) -> Spread | None:
        return Spread.of(beat.s1_s2_ms for beat in self.beats)

    @cached_property
    def lvet_ms(self) -> Spread | None:
        return Spread.of(beat.lvet_ms for beat in self.beats)

    @cached_property
    def pep_ms(self) -> Spread | None:
        return Spread.of(beat.pep_ms for beat in self.beats)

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
            name: rounded(asdict(spread), 1 if name.endswith("_ms") else 3) if spread else {}
            for name, spread in spreads.items()
        }
        medians = {name: spread.pop("median", None) for name, spread in shown.items()}
        return {
            **medians,
            "spread": {name: spread or None for name, spread in shown.items()},
            "beats_used": len(self.beats),
            "beats_dropped": self.beats_dropped,
        }


def measure_intervals(
    recording: Recording, segmentation: Segmentation, *, signals: Signals | None = None
) -> Intervals:
    """Time the valves in each clean beat. PEP and RS2 need an "ecg" channel.

    The segmentation only says where to look: its edges may be some tens of milliseconds out.
    """
    signals, gaps = signals or Signals(recording), SpanSet(recording.gaps)
    beats = [
        beat
        for beat in segmentation.clean_beats
        if beat.s2.end_s <= recording.duration_s
        and not gaps.touches(beat.s1.start_s, beat.s2.end_s)
        and _has_sound(recording, beat)
    ]
    too_few = Intervals(warnings=(f"Systolic intervals need {LEAST_BEATS} clean beats.",))
    if len(beats) < LEAST_BEATS:
        return too_few
    beats, r_peaks_s, q_to_r_ms, warnings = _with_r_peaks(signals, beats)
    rate_bpm = segmentation.heart_rate_bpm
    events = valve_events(signals, beats, r_peaks_s, 60 / (rate_bpm or 60))

    lvet_ms = 1000 * (events.aortic_closure_s - events.aortic_opening_s)
    kept = (lvet_ms > _LVET_MS[0]) & (lvet_ms < _LVET_MS[1])
    kept &= _like_neighbours(1000 * (events.aortic_closure_s - events.mitral_closure_s))
    if kept.sum() < LEAST_BEATS:
        return too_few
    follows = [False, *(kept[:-1] & [a.next_s1 == b.s1 for a, b in pairwise(beats)])]
    cycles_s = np.diff(events.mitral_closure_s, prepend=np.nan)
    timings = tuple(
        BeatTiming(
            r_peak_s=float(r_peaks_s[i]) if np.isfinite(r_peaks_s[i]) else None,
            mitral_closure_s=float(events.mitral_closure_s[i]),
            aortic_opening_s=float(events.aortic_opening_s[i]),
            aortic_closure_s=float(events.aortic_closure_s[i]),
            opening_heard=bool(events.heard[i]),
            rate_bpm=float(60 / cycles_s[i]) if follows[i] and cycles_s[i] > 0 else None,
        )
        for i in np.flatnonzero(kept)
    )
    if events.heard[kept].mean() < 0.5:
        warnings.append(
            "The aortic opening is not distinct in S1, so LVET assumes its usual delay."
        )
    dropped = len(segmentation.clean_beats) - len(timings)
    return Intervals(timings, dropped, rate_bpm, q_to_r_ms, tuple(warnings))


def _has_sound(recording: Recording, beat: Beat) -> bool:
    start, end = (round(s * recording.rate_hz) for s in (beat.s1.start_s, beat.s2.end_s))
    samples = recording.samples[max(start, 0) : end]
    return bool((samples != samples[:1]).any())


def _like_neighbours(systoles_ms: Floats) -> Bools:
    """False for a systole far from those around it: as a rule, something else was taken for S2."""
    around = sliding_window_view(np.pad(systoles_ms, _NEIGHBOURS, "symmetric"), 2 * _NEIGHBOURS + 1)
    errors = np.abs(systoles_ms - np.median(around, axis=1))
    return errors <= max(_LEAST_OUTLIER_MS, 6 * float(np.median(errors)))


def _with_r_peaks(
    signals: Signals, beats: Sequence[Beat]
) -> tuple[list[Beat], Floats, float | None, list[str]]:
    """The beats that the ECG does not contradict, their R peaks, Q to R, and any warning."""

    def without(reason: str) -> tuple[list[Beat], Floats, None, list[str]]:
        return list(beats), np.full(len(beats), np.nan), None, [reason]

    recording = signals.recording
    if "ecg" not in recording.channels:
        return without("PEP needs an ECG channel.")
    channel = recording.channels["ecg"]
    peaks_s = signals.r_peaks_s
    if not peaks_s.size:
        return without("PEP needs R peaks, and the ECG channel shows none.")

    s1_s, s2_s = np.array([(beat.s1.centre_s, beat.s2.centre_s) for beat in beats]).T
    latest, earliest = (peaks_s.searchsorted(s1_s - lead_s) for lead_s in _R_BEFORE_S1_S)
    paired = latest > earliest
    own_s = np.where(paired, peaks_s[latest - 1], np.nan)
    swapped = ~paired & (peaks_s.searchsorted(s2_s) > latest)  # an R peak within "systole"
    if paired.sum() < max(LEAST_BEATS, swapped.sum()) or (
        np.ptp(np.nanpercentile(s1_s - own_s, (25, 75))) > _LARGEST_R_S1_SPREAD_S
    ):
        return without("PEP needs an ECG in step with the sound, and S1 does not follow R.")
    kept = [beat for beat, wrong in zip(beats, swapped, strict=True) if not wrong]
    return kept, own_s[~swapped], ecg.q_to_r_ms(channel, recording.rate_hz, own_s[paired]), []
