"""Measuring the systolic time intervals of a recording."""

import math
from collections.abc import Sequence
from itertools import compress, pairwise

import numpy as np

from edgeheart import ecg
from edgeheart.arrays import Bools, Floats, middle
from edgeheart.beats import Beat, Segmentation, SpanSet
from edgeheart.recording import Recording
from edgeheart.signals import FULL_RATE_HZ, Signals, lacks_full_band
from edgeheart.timing.limits import BEAT_LVET_MS, why_no_lvet, why_no_pep
from edgeheart.timing.results import RUN_BEATS, BeatTiming, Intervals, Opening, Spread
from edgeheart.timing.valves import ValveEvents, valve_events

__all__ = ["LEAST_BEATS", "RUN_BEATS", "BeatTiming", "Intervals", "Spread", "measure_intervals"]

LEAST_BEATS = 3
_TOO_FEW = f"Systolic intervals need {LEAST_BEATS} clean beats."
_ASSUMED = "The aortic opening is not distinct in S1, so {} assumes its usual delay."
_R_BEFORE_S1_S = (-0.05, 0.25)  # where an R peak may lie before the centre of its S1
_LARGEST_R_S1_SPREAD_S = 0.05  # interquartile; an unrelated ECG gives 0.15
_NEIGHBOURS = 7  # on either side: few enough to follow a change of rate
_LEAST_OUTLIER_MS = 40.0  # breathing moves a systole by less
_OUTLIER_ERRORS = 6  # median errors, or four deviations: for an irregular rhythm


def measure_intervals(
    recording: Recording, segmentation: Segmentation, *, signals: Signals | None = None
) -> Intervals:
    """Time the valves in each clean beat. PEP and RS2 need an "ecg" channel.

    The segmentation only says where to look: its edges may be some tens of milliseconds out.
    """
    if lacks_full_band(recording):
        return Intervals(
            warnings=(f"Systolic intervals need a sample rate of {FULL_RATE_HZ} Hz or more.",)
        )
    if not segmentation.rate_known:
        return Intervals(warnings=("Intervals are not timed until S1 and S2 can be told apart.",))
    signals, gaps = signals or Signals(recording), SpanSet(recording.gaps)
    beats = [
        beat
        for beat in segmentation.clean_beats
        if beat.s2.end_s <= recording.duration_s
        and not gaps.touches(beat.s1.start_s, beat.s2.end_s)
        and _has_sound(recording, beat)
    ]
    if len(beats) < LEAST_BEATS:
        return Intervals(warnings=(_TOO_FEW,))
    beats, r_peaks_s, q_to_r_ms, warnings = _with_r_peaks(signals, beats)
    rate_bpm = segmentation.heart_rate_bpm
    events = valve_events(signals, beats, r_peaks_s, 60 / (rate_bpm or 60))

    peps_ms = 1000 * (events.aortic_opening_s - r_peaks_s)[np.isfinite(r_peaks_s)]
    if peps_ms.size and (no_pep := why_no_pep(peps_ms)):
        r_peaks_s, q_to_r_ms, warnings = np.full(len(beats), np.nan), None, [no_pep]
    elif peps_ms.size and not _distinct(events.heard):
        warnings.append(_ASSUMED.format("PEP"))

    kept, reason = _with_closure(events, rate_bpm)
    if not segmentation.s2_heard:
        reason = "LVET needs S2, which was not heard."
    if reason:
        times_s = np.array([r_peaks_s, events.mitral_closure_s, events.aortic_opening_s])
        openings = tuple(Opening(*row) for row in times_s.T[np.isfinite(r_peaks_s)].tolist())
        dropped = len(segmentation.clean_beats) - len(openings)
        return Intervals((), dropped, rate_bpm, q_to_r_ms, (reason, *warnings), openings)
    if not _distinct(events.heard[kept]):
        warnings.append(_ASSUMED.format("LVET"))
    timings = _timings(beats, r_peaks_s, events, kept)
    dropped = len(segmentation.clean_beats) - len(timings)
    return Intervals(timings, dropped, rate_bpm, q_to_r_ms, tuple(warnings))


def _distinct(heard: Bools) -> bool:
    return 2 * int(heard.sum()) >= len(heard)


def _with_closure(events: ValveEvents, rate_bpm: float | None) -> tuple[Bools, str | None]:
    """The beats whose aortic closure is believed, and the reason if they give no LVET."""
    if not _distinct(clear := np.isfinite(events.aortic_closure_s)):
        return clear, "LVET is withheld: the start of S2 is lost in a murmur or in noise."
    lvet_ms = 1000 * (events.aortic_closure_s - events.aortic_opening_s)
    kept = (lvet_ms > BEAT_LVET_MS[0]) & (lvet_ms < BEAT_LVET_MS[1])
    systoles_ms = 1000 * (events.aortic_closure_s - events.mitral_closure_s)
    kept[clear] &= _like_neighbours(systoles_ms[clear])
    if kept.sum() < LEAST_BEATS:
        return kept, f"LVET needs {LEAST_BEATS} clean beats that agree."
    return kept, why_no_lvet(lvet_ms[kept], int(clear.sum()), rate_bpm)


def _timings(
    beats: Sequence[Beat], r_peaks_s: Floats, events: ValveEvents, kept: Bools
) -> tuple[BeatTiming, ...]:
    follows = [False, *(kept[:-1] & [a.next_s1 == b.s1 for a, b in pairwise(beats)])]
    cycles_s = np.append(np.nan, np.diff(events.mitral_closure_s))
    columns = (
        [None if math.isnan(peak_s) else peak_s for peak_s in r_peaks_s.tolist()],
        events.mitral_closure_s.tolist(),
        events.aortic_opening_s.tolist(),
        events.aortic_closure_s.tolist(),
        events.heard.tolist(),
        [
            60 / s if known and s > 0 else None
            for s, known in zip(cycles_s.tolist(), follows, strict=True)
        ],
    )
    return tuple(BeatTiming(*row) for row in compress(zip(*columns, strict=True), kept))


def _has_sound(recording: Recording, beat: Beat) -> bool:
    start = max(round(beat.s1.start_s * recording.rate_hz), 0)
    samples = recording.samples[start : round(beat.s2.end_s * recording.rate_hz)]
    return len(samples) > 1 and bool(samples[0] != samples[-1] or (samples != samples[0]).any())


def _like_neighbours(systoles_ms: Floats) -> Bools:
    """False for a systole far from those around it: as a rule, something else was taken for S2."""
    mirrored = np.concatenate([systoles_ms, systoles_ms[::-1]])
    near = np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)[:, None] + np.arange(len(systoles_ms))
    errors: Floats = np.abs(systoles_ms - middle(mirrored.take(near, mode="wrap")))
    return errors <= max(_LEAST_OUTLIER_MS, _OUTLIER_ERRORS * float(middle(errors)))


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

    s1_s, s2_s = np.array([(b.s1.centre_s, b.s2.centre_s) for b in beats]).T
    latest, earliest = (peaks_s.searchsorted(s1_s - lead_s) for lead_s in _R_BEFORE_S1_S)
    paired = latest > earliest
    own_s = np.where(paired, peaks_s[latest - 1], np.nan)
    swapped = ~paired & (peaks_s.searchsorted(s2_s) > latest)  # an R peak within "systole"
    if paired.sum() < max(LEAST_BEATS, swapped.sum()) or (
        np.ptp(np.nanpercentile(s1_s - own_s, (25, 75))) > _LARGEST_R_S1_SPREAD_S
    ):
        return without("PEP needs an ECG in step with the sound, and S1 does not follow R.")
    if middle((s1_s - own_s)[paired]) < 0:
        return without("PEP is withheld: S1 comes before R, so the ECG may be delayed.")
    kept = [beat for beat, wrong in zip(beats, swapped, strict=True) if not wrong]
    return kept, own_s[~swapped], ecg.q_to_r_ms(channel, recording.rate_hz, own_s[paired]), []
