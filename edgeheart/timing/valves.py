"""When the valves move, from the sound: Carvalho et al., section II.D, after Paiva et al. (2009).

Those papers give the plan but no constants. The bands, priors and thresholds here are our choice.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median, median_low
from typing import TypeAlias

import numpy as np

from edgeheart.arrays import Bools, Floats, Ints, middle
from edgeheart.beats import Beat, Sound
from edgeheart.signals import LOW, SHARP, WHOLE, Signals
from edgeheart.timing.amplitude import WINDOW_MS, aligned, amplitudes, rises, shifted, smoothed

_CENTRE_MS = 192  # where a sound's middle lies in its window
_LONGEST_SOUND_MS = 160  # a segmenter's longer sound has taken in part of a murmur
_MARGIN_MS = 20  # how far outside its segmented edges a sound may begin
_BLOCK_BEATS = 60  # share one template, so that the sounds may change over a long recording
_REACHES_MS = (45, 15)  # of the coarse and the fine alignment to the template
_OUTLINE_MS, _DETAIL_MS = 11, 5  # of smoothing: over the parts of a sound, and within one
_ATRIAL_MS = 20  # a sound this long before the R peak is not the mitral valve
_EDGE_MS = 20  # either side of a sound's foot: its leading edge
_EDGE_REACH_MS = 8  # of the last alignment; any further could reach the sound's second part
_BEFORE_MS = 50  # of background, against which a sound's rises are measured
_MOSTLY_PAIRED = 0.8  # of the beats; with so many R peaks, no coarse alignment is needed
_CLEAR_ONSET = 3.0  # over the level before; lining up the swells of a murmur gives up to 2.9
_LARGE_RISE = 0.3  # of the largest rise in a sound

# From mitral closure to aortic opening, at rest; it shortens with the root of the cycle length.
_DELAY_MS, _DELAY_SD_MS = 45.0, 15.0
_EARLIEST_MITRAL_MS = 15.0  # after R; an S1 that starts sooner starts with the muscle's own sound
_DELAYS_MS = (15, 100)  # the least and the most that isovolumic contraction could last
_RESTING_CYCLE_S = 0.8
_STEP_SD_MS = 25.0  # from one beat to the next, before the subject is known
_LEAST_SD_MS = 6.0  # so that a steady subject's prior still lets the delay move
_RISE_MS = 25  # from the foot of a valve's sound to its peak, at most
_MASKED_MS = 12.0  # how late a rise shows, when the tail of the sound before all but covers it
_UNHEARD = 0.01  # the likelihood, as a share of S1's height, of an opening that makes no rise

Candidates: TypeAlias = list[tuple[float, float]]  # delay after mitral closure (ms), log likelihood


@dataclass(frozen=True, eq=False)
class ValveEvents:
    """One time for each beat. An opening that was not `heard` lies where the priors put it."""

    mitral_closure_s: Floats
    aortic_opening_s: Floats
    aortic_closure_s: Floats  # NaN where S2 has no clear onset
    heard: Bools


def valve_events(
    signals: Signals, beats: Sequence[Beat], r_peaks_s: Floats, cycle_s: float
) -> ValveEvents:
    """Time the valves in each beat. `r_peaks_s` has one time a beat, NaN where there is none."""
    mitral, candidates, closure_s = [], [], np.empty(len(beats))
    for block in np.array_split(np.arange(len(beats)), math.ceil(len(beats) / _BLOCK_BEATS)):
        some = beats[block[0] : block[-1] + 1]
        times, options = _first_sounds(signals, [b.s1 for b in some], r_peaks_s[block])
        mitral.append(times)
        candidates += options
        closure_s[block] = _second_sounds(signals, [beat.s2 for beat in some])
    mitral_s = np.concatenate(mitral)

    brevity = math.sqrt(min(1.0, cycle_s / _RESTING_CYCLE_S))
    delay_ms = _DELAY_MS * brevity
    if (paired := np.isfinite(r_peaks_s)).any():
        after_r_ms = 1000 * float(middle((mitral_s - r_peaks_s)[paired]))
        delay_ms += max(_EARLIEST_MITRAL_MS * brevity - after_r_ms, 0)
    delays, heard = _openings(candidates, delay_ms, _DELAY_SD_MS, _STEP_SD_MS)
    if heard.sum() >= 3:
        seen = delays[heard]
        usual = median_low(seen.tolist())
        delays, heard = _openings(candidates, usual, _sd(seen - usual), _sd(np.diff(seen)))
    return ValveEvents(mitral_s, mitral_s + delays / 1000, closure_s, heard)


def _sd(errors_ms: Floats) -> float:
    return min(max(1.4826 * float(middle(np.abs(errors_ms))), _LEAST_SD_MS), _DELAY_SD_MS)


def _openings(
    candidates: list[Candidates], mean_ms: float, sd_ms: float, step_sd_ms: float
) -> tuple[Floats, Bools]:
    """The most probable delay in each beat, given its rises, the usual delay and the last one."""
    delays, heard = [], []
    previous, unheard = mean_ms, math.log(_UNHEARD)
    for options in candidates:
        expected = mean_ms + (previous - mean_ms) * sd_ms**2 / (sd_ms**2 + step_sd_ms**2)
        best, last = -math.inf, previous
        for delay, log_likelihood in ((expected, unheard), *options):
            if log_likelihood <= best:  # the priors can only lower it
                continue
            usual, step = (delay - mean_ms) / sd_ms, (delay - last) / step_sd_ms
            if (score := log_likelihood - (usual * usual + step * step) / 2) > best:
                best, previous = score, delay
        delays.append(previous)
        heard.append(previous != expected)
    return np.array(delays), np.array(heard)


def _windows(sounds: Sequence[Sound]) -> tuple[Floats, slice]:
    """Where each sound's window begins, and the part of the windows in which to look."""
    half_ms = round(500 * float(median(s.end_s - s.start_s for s in sounds)))
    reach_ms = min(half_ms, _LONGEST_SOUND_MS // 2) + _MARGIN_MS
    middles_s = np.array([(s.start_s + s.end_s) / 2 for s in sounds])
    return middles_s.round(3) - _CENTRE_MS / 1000, slice(
        _CENTRE_MS - reach_ms, _CENTRE_MS + reach_ms
    )


def _onsets(
    rows: Floats, part: slice, reaches_ms: tuple[int, ...], earliest_ms: float = 0
) -> tuple[float, Ints, Floats]:
    """The foot of the first large rise in the median sound, each sound's shift from that,
    and the median sound itself."""
    rows = rows / np.maximum(rows[:, part].max(axis=1, keepdims=True), 1e-30)
    shifts = np.zeros(len(rows), dtype=np.int64)
    outlines = smoothed(rows, _OUTLINE_MS)
    for reach_ms in reaches_ms:
        shifts = aligned(outlines, shifts, part, reach_ms, reach_ms // _REACHES_MS[-1])
    rows = smoothed(rows, _DETAIL_MS)
    search = slice(max(part.start, math.floor(earliest_ms)), part.stop)
    foot_ms = _first_foot(_usual(rows, shifts, part), search, part)
    # Later components drift with breathing, so the last word goes to the leading edge alone.
    edge = slice(round(foot_ms) - _EDGE_MS, round(foot_ms) + _EDGE_MS)
    slopes = np.correlate(rows.ravel(), (-0.5, 0, 0.5), "same").reshape(rows.shape)
    shifts = aligned(slopes, shifts, edge, _EDGE_REACH_MS)
    usual = _usual(rows, shifts, part)
    return _first_foot(usual, search, part), shifts, usual


def _usual(rows: Floats, shifts: Ints, part: slice) -> Floats:
    """The median sound. Only `part`, its background and the end of its rises are taken."""
    start, stop = part.start - _BEFORE_MS - _DETAIL_MS, part.stop + _RISE_MS + 2 * _DETAIL_MS
    inner = middle(shifted(rows, shifts, start, stop))
    return smoothed(inner.take(np.arange(-start, WINDOW_MS - start), mode="clip"), _DETAIL_MS)


def _first_foot(usual: Floats, search: slice, part: slice) -> float:
    found = rises(usual[None])
    inside = (found.feet_ms >= search.start) & (found.feet_ms < search.stop)
    if not inside.any():
        return float(part.start + _MARGIN_MS)
    # A ripple on a murmur is no valve: a rise counts only by what it adds to the peaks before.
    before = np.sort(usual[part.start - _BEFORE_MS : part.start])[-_BEFORE_MS // 10]
    heights = np.minimum(found.heights, found.tops - before)[inside]
    if heights.max() <= 0:
        heights = found.heights[inside]
    return float(found.feet_ms[inside][(heights >= _LARGE_RISE * heights.max()).argmax()])


def _first_sounds(
    signals: Signals, sounds: Sequence[Sound], r_peaks_s: Floats
) -> tuple[Floats, list[Candidates]]:
    """Mitral closure in each S1, and the later rises that may be the aortic opening."""
    starts_s, part = _windows(sounds)
    reaches_ms: tuple[int, ...] = _REACHES_MS
    earliest_ms = 0.0
    if (paired := np.isfinite(r_peaks_s)).any():  # R marks S1 far more sharply than a segmenter
        r_s = float(middle((r_peaks_s - starts_s)[paired]))
        starts_s = np.where(paired, r_peaks_s - r_s, starts_s).round(3)
        earliest_ms = 1000 * r_s - _ATRIAL_MS
        reaches_ms = reaches_ms[1:] if paired.mean() > _MOSTLY_PAIRED else reaches_ms
    bands = amplitudes(signals, starts_s, (WHOLE, SHARP))
    bands /= np.maximum(bands[:, :, part].max(axis=2, keepdims=True), 1e-30)
    foot_ms, shifts, _ = _onsets(bands.mean(axis=0), part, reaches_ms, earliest_ms)
    later = slice(round(foot_ms), round(foot_ms) + _DELAYS_MS[1] + _RISE_MS)
    both = smoothed(bands, _DETAIL_MS).reshape(2 * len(sounds), -1)
    found = rises(shifted(both, np.concatenate([shifts, shifts]), later.start, later.stop))
    beats = found.rows % len(sounds)
    hidden_ms = _MASKED_MS * (1 - found.heights / found.tops)
    delays_ms = found.feet_ms - hidden_ms + later.start - foot_ms
    likely = (delays_ms >= _DELAYS_MS[0]) & (delays_ms < _DELAYS_MS[1]) & (found.heights > _UNHEARD)
    candidates: list[Candidates] = [[] for _ in sounds]
    options = zip(delays_ms[likely].tolist(), np.log(found.heights[likely]).tolist(), strict=True)
    for beat, option in zip(beats[likely].tolist(), options, strict=True):
        candidates[beat].append(option)
    return starts_s + (foot_ms + shifts) / 1000, candidates


def _second_sounds(signals: Signals, sounds: Sequence[Sound]) -> Floats:
    """Aortic closure in each S2: its onset, in the highest band in which that stands clear."""
    starts_s, part = _windows(sounds)
    for band in (SHARP, WHOLE, LOW):
        foot_ms, shifts, usual = _onsets(
            amplitudes(signals, starts_s, (band,))[0], part, _REACHES_MS
        )
        foot = round(foot_ms)
        before = middle(usual[foot - _BEFORE_MS : foot - _DETAIL_MS])
        if usual[foot : foot + _RISE_MS + _DETAIL_MS].max() >= _CLEAR_ONSET * before:
            return starts_s + (foot_ms + shifts) / 1000
    return np.full(len(sounds), np.nan)
