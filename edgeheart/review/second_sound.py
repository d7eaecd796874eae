"""Whether there is an S2 to hear, or the kernel has put it where one is due."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from edgeheart.arrays import Floats, middle, runs
from edgeheart.beats import Segmentation, Span, s2_due_s
from edgeheart.review.outline import SOUND_S, STEP_S, Outline, prominence
from edgeheart.review.placing import rebuilt, usual_systole_s

NO_S2 = "No S2 is heard. Its time is where one is due, and what needs S2 is not measured."

_FEWEST_BEATS = 3
_REACH_S, _MARGIN_S = 0.05, 0.16
_LEAST_PROMINENCE = 1.3  # 1 in 500 of the annotated S2 in the training sets stands out less
_CHANCE = 3.0  # the median of n beats of noise swells by up to this, over the root of n
_WANDERS_S = 0.06  # between the quartiles of systole; a true S2 keeps far better time
_EARLIEST = 0.72  # of the time at which it is due; annotated S2 are very seldom earlier
_ASIDE_S = 0.015  # a bump further before the kernel's S2 may be a murmur, whose tail that lies on
_S1_TAIL_S = 0.1
_HEIGHT, _MURMUR_S = 0.4, 0.065  # a sound stays above this share of its peak for less time
_SHORTEST_LEAD_S, _LONGEST_LEAD_S = 0.08, 0.22  # from S1 to the peak of an ejection murmur
_MISTAKEN = 0.25  # of the beats; the kernel may err in only a part of the recording
_DEEPER = 1.5  # in the low band, S1 is at least so many times as loud as such a murmur


def bump_after_s(outline: Outline, times_s: Floats, reach_s: float = _REACH_S) -> float | None:
    """How long after the times a sound stands out of the median beat; None if none does."""
    usual = outline.usual(times_s, -_MARGIN_S, _MARGIN_S)
    floors = np.sort(usual, axis=0)[len(usual) // 4]
    sounding = (usual > floors * (1 + _CHANCE / len(times_s) ** 0.5)).any(axis=1)
    outside = round((_MARGIN_S - reach_s) / STEP_S)
    bumps = (prominence(usual) * sounding)[outside:-outside]
    return float(STEP_S * bumps.argmax() - reach_s) if bumps.max() >= _LEAST_PROMINENCE else None


def _murmur(outline: Outline, s1_s: Floats, systole_s: float) -> Span | None:
    """When after S1 the sound that was taken for S2 lasts, if it is as long as a murmur."""
    level = outline.usual(s1_s, 0, systole_s + _MARGIN_S)[:, 1]
    first = round(max(systole_s - SOUND_S, _S1_TAIL_S) / STEP_S)
    peak = first + int(level[first : round((systole_s + SOUND_S) / STEP_S) + 2].argmax())
    start, end = next(run for run in runs(level >= _HEIGHT * level[peak]) if run[1] > peak)
    return Span(start * STEP_S, end * STEP_S) if (end - start) * STEP_S > _MURMUR_S else None


def _before_murmur_s(outline: Outline, s1_s: Floats) -> Floats:
    """With no S2 to go by, the kernel may take S1 for S4, and the murmur after it for S1."""
    deep = outline.around(s1_s, -_LONGEST_LEAD_S, _REACH_S)[..., 2]
    at = round(_LONGEST_LEAD_S / STEP_S)
    late = deep.argmax(axis=1) < at - round(_SHORTEST_LEAD_S / STEP_S)
    if late.mean() < _MISTAKEN:
        return s1_s
    usual = outline.usual(s1_s[late], -_LONGEST_LEAD_S, _MARGIN_S)
    lead = int(usual[: at - round(_SHORTEST_LEAD_S / STEP_S), 2].argmax())
    taken = usual[at - round(_REACH_S / STEP_S) :]
    long = np.sum(taken[:, 1] >= _HEIGHT * taken[:, 1].max()) * STEP_S > _MURMUR_S
    if not long or usual[lead, 2] < _DEEPER * taken[:, 2].max():
        return s1_s
    moved_s: Floats = s1_s - _LONGEST_LEAD_S + STEP_S * deep.argmax(axis=1)
    return moved_s


def with_second_sound(found: Segmentation, outline: Outline) -> Segmentation:
    """An early "S2" that is as long as a murmur is one. The true S2 is then sought after it."""
    beats = found.clean_beats if len(found.clean_beats) >= _FEWEST_BEATS else found.beats
    if len(beats) < _FEWEST_BEATS:
        return found
    s1_s, s2_s = np.array([(beat.s1.centre_s, beat.s2.centre_s) for beat in beats]).T
    bump_s, systole_s = bump_after_s(outline, s2_s), float(middle(s2_s - s1_s))
    heard = bump_s is not None
    quarter = len(beats) // 4
    soon_s, late_s = np.sort(s2_s - s1_s)[[quarter, -1 - quarter]].tolist()
    if wanders := late_s - soon_s > _WANDERS_S:  # it may be any swell of a murmur
        heard = heard and bump_after_s(outline, s1_s + systole_s) is not None
    if not found.heart_rate_bpm:
        return replace(found, s2_heard=heard)
    cycle_s = 60 / found.heart_rate_bpm
    expected_s = s2_due_s(cycle_s)
    taken_s = soon_s if wanders else systole_s
    if bump_s and bump_s < -_ASIDE_S:
        taken_s = min(taken_s, systole_s + bump_s)
    early = _S1_TAIL_S < taken_s < _EARLIEST * expected_s
    if early and (murmur := _murmur(outline, s1_s, taken_s)):
        systole_s = usual_systole_s(outline, s1_s, cycle_s, least_s=murmur.end_s + 2 * STEP_S)
        heard = bump_after_s(outline, s1_s + systole_s, reach_s=STEP_S) is not None
        if not (heard or wanders or murmur.start_s):  # one that begins with S1 ends with S2
            return replace(found, s2_heard=False)
    elif heard:
        return found
    if not heard and abs(systole_s - expected_s) > SOUND_S:
        systole_s = expected_s
    every_s = np.array([beat.s1.centre_s for beat in found.beats])
    joined = np.array([a.next_s1 is b.s1 for a, b in pairwise(found.beats)])
    firsts = replace(found, sounds=tuple(beat.s1 for beat in found.beats), s2_heard=heard)
    if not heard and (moved_s := _before_murmur_s(outline, every_s)) is not every_s:
        kept = np.diff(moved_s, prepend=-np.inf) > _LONGEST_LEAD_S
        every_s, systole_s, joined = moved_s[kept], expected_s, joined[kept[1:]]
    return rebuilt(firsts, every_s, systole_s, joined)
