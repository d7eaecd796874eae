"""Faults that the whole recording shows: a halved or doubled rate, or S1 and S2 swapped."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgeheart import kernel
from edgeheart.arrays import Bools, Floats, middle
from edgeheart.beats import Segmentation, SpanSet, s2_due_s
from edgeheart.recording import Recording
from edgeheart.review.outline import SOUND_S, Outline, unlikeness
from edgeheart.review.placing import centres, rebuilt, usual_systole_s
from edgeheart.review.second_sound import bump_after_s

HALVED = "The kernel took every second S1 for S2, and its rate was doubled to correct that."
MAYBE_HALVED = "The rate is withheld: S1 and S2 are evenly spaced and alike, so all may be S1."
DOUBLED = "The kernel counted each beat twice, and that was corrected."
MAYBE_DOUBLED = "The rate is withheld: every second beat is unlike the others, and may be none."
SWAPPED = "The kernel had S1 and S2 swapped, and that was corrected from their timing."

_FEWEST_CYCLES = 4
_EVEN = 0.04  # of a cycle: with S2 so near its middle, the sounds are evenly spaced
_LATE_S = 0.05  # after it is due; 1 in 500 of the true S2 in the training sets is later
# Of the two halves of the usual cycle. Halved hearts give 0.04 to 0.14, and others 0.34 as a rule.
_SAME, _ALIKE = 0.15, 0.22
_TWINS = 0.06  # less unlike than any true S1 and S2 in the training sets
# Neighbouring beats against those two apart. The most in the training sets is 1.43.
_ALTERNATING, _LEAST_UNLIKE = 1.6, 0.3
_SPEEDS = (1.3, 1.6, 0.8)  # at which the kernel listens again to a heart that it may have doubled
_SWAPPED_SHARE = 0.2  # of the cycles


class Checked(NamedTuple):
    segmentation: Segmentation
    note: str | None = None


class _Cycles(NamedTuple):
    s1_s: Floats
    systoles_s: Floats
    diastoles_s: Floats
    usual_s: float


def _cycles(found: Segmentation) -> _Cycles | None:
    whole = [(b.s1.centre_s, b.s2.centre_s, b.next_s1.centre_s) for b in found.beats if b.next_s1]
    if len(whole) < _FEWEST_CYCLES:
        return None
    s1_s, s2_s, next_s = np.array(whole).T
    return _Cycles(s1_s, s2_s - s1_s, next_s - s2_s, float(middle(next_s - s1_s)))


def check_rhythm(
    recording: Recording, found: Segmentation, outline: Outline, config: kernel.Config | None
) -> Checked:
    if (cycles := _cycles(found)) is None:
        return Checked(found)
    if halved := _halved(found, cycles, outline):
        return halved
    if _alternates(cycles, outline):
        return _undoubled(recording, found, cycles, outline, config)
    return _swapped(found, cycles, outline) or Checked(found)


def _halved(found: Segmentation, cycles: _Cycles, outline: Outline) -> Checked | None:
    """With no S2 to hear, a fast heart's S1 are evenly spaced, alike, and too far apart for a
    systole. The kernel may do this for only a part of the recording."""
    lengths_s = cycles.systoles_s + cycles.diastoles_s
    even = np.abs(cycles.systoles_s / lengths_s - 0.5) < _EVEN
    if even.sum() < _FEWEST_CYCLES:
        return None
    late = even & (cycles.systoles_s > [s2_due_s(s) + _LATE_S for s in lengths_s.tolist()])
    is_late = late.sum() >= max(_FEWEST_CYCLES, len(even) / 4)
    if not is_late and even.mean() < 0.5:
        return None
    chosen = late if is_late else even
    s1_s, half_s = cycles.s1_s[chosen], float(middle(lengths_s[chosen])) / 2
    halves = s1_s, s1_s + cycles.systoles_s[chosen]
    unlike = unlikeness(*(outline.usual(t, -SOUND_S, half_s - SOUND_S) for t in halves))
    if is_late and unlike < _SAME:
        return Checked(_all_as_s1(found, outline, np.concatenate(halves), half_s), HALVED)
    if unlike < (_ALIKE if is_late else _TWINS) and chosen.mean() >= 0.5:
        return Checked(replace(found, rate_known=False), MAYBE_HALVED)
    return None


def _all_as_s1(
    found: Segmentation, outline: Outline, sure_s: Floats, cycle_s: float
) -> Segmentation:
    """Every sound that is about a cycle after the last. Where the kernel was right, no S2 is."""
    times_s, levels = centres(found), outline.peaks(centres(found))
    loud = levels > 0.3 * middle(outline.peaks(sure_s))
    named = np.array([sound.kind == "s1" for sound in found.sounds])
    spaced = np.diff(times_s, prepend=-np.inf) > 0.75 * cycle_s
    times_s = times_s[loud & (named | spaced)]
    times_s = times_s[np.diff(times_s, prepend=-np.inf) > 0.7 * cycle_s]
    systole_s = usual_systole_s(outline, times_s, cycle_s)
    return rebuilt(found, times_s, systole_s, _joined(found, times_s, 1.5 * cycle_s))


def _joined(found: Segmentation, s1_s: Floats, longest_s: float) -> Bools:
    breaks = SpanSet(found.breaks)
    pairs = zip(s1_s.tolist(), s1_s[1:].tolist(), strict=False)
    return np.array([b - a < longest_s and not breaks.touches(a, b) for a, b in pairs], dtype=bool)


def _alternates(cycles: _Cycles, outline: Outline) -> bool:
    """Whether each beat is more like the next but one than like the next."""
    if len(cycles.s1_s) < 2 * _FEWEST_CYCLES:
        return False
    beats = outline.around(cycles.s1_s[:60], -SOUND_S, middle(cycles.systoles_s) + SOUND_S)
    near, far = (middle(unlikeness(beats[step:], beats[:-step])) for step in (1, 2))
    return bool(near > max(_ALTERNATING * far, _LEAST_UNLIKE))


def _undoubled(
    recording: Recording,
    found: Segmentation,
    cycles: _Cycles,
    outline: Outline,
    config: kernel.Config | None,
) -> Checked:
    """Played faster, a heart is harder to take for one of twice its rate."""
    for speed in _SPEEDS:
        heard = kernel.segment(
            Recording(recording.samples, round(recording.rate_hz * speed)), config
        )
        scale = found.duration_s / heard.duration_s
        s1_s = centres(heard, "s1") * scale
        other = _cycles(heard)
        if other and abs(other.usual_s * scale / cycles.usual_s - 2) < 0.2:
            systole_s = float(middle(other.systoles_s)) * scale
            joined = _joined(found, s1_s, 3 * cycles.usual_s)
            again = rebuilt(found, s1_s, systole_s, joined)
            if len(again.beats) > len(found.beats) / 3:
                return Checked(again, DOUBLED)
    return Checked(replace(found, rate_known=False), MAYBE_DOUBLED)


def _swapped(found: Segmentation, cycles: _Cycles, outline: Outline) -> Checked | None:
    """Below about 100 bpm systole is plainly the shorter part, and near its usual length."""
    expected_s = s2_due_s(cycles.usual_s)
    wrong = (cycles.systoles_s > cycles.diastoles_s + _LATE_S) & (
        cycles.systoles_s > expected_s + _LATE_S + np.abs(cycles.diastoles_s - expected_s)
    )
    if wrong.sum() < max(_FEWEST_CYCLES - 1, _SWAPPED_SHARE * len(wrong)):
        return None
    if bump_after_s(outline, (cycles.s1_s + cycles.systoles_s)[wrong]) is None:
        return None  # an S2 that was put late, into silence, is no S1
    systole_s = float(middle(cycles.diastoles_s[wrong]))
    # In an irregular rhythm a short diastole comes by chance, and systole is the steadier.
    if middle(np.abs(cycles.diastoles_s[wrong] - systole_s)) > 0.025:
        return None
    times_s = centres(found)
    s1_s = times_s[:-1][np.abs(np.diff(times_s) - systole_s) < 0.04]
    s1_s = s1_s[np.diff(s1_s, prepend=-np.inf) > systole_s + 0.1]
    return Checked(
        rebuilt(found, s1_s, systole_s, _joined(found, s1_s, 1.7 * cycles.usual_s)), SWAPPED
    )
