"""Let R peaks settle the rate, and which sound is S1."""

import numpy as np

from edgeheart.arrays import Bools, Floats, middle
from edgeheart.beats import LONGEST_CYCLE_S, Segmentation, SpanSet, s2_due_s
from edgeheart.recording import Recording
from edgeheart.review.outline import SOUND_S, STEP_S, Outline, prominence, unlikeness
from edgeheart.review.placing import centres, nearest, rebuilt, usual_systole_s

NO_PEAKS = "The ECG is flat or too noisy, so the sound alone is used."
OUT_OF_STEP = "The ECG does not keep time with the sound, so the sound alone is used."

_FEWEST_PEAKS = 3
_EARLY_S, _LATE_S = -0.03, 0.17  # the centre of S1 lies this near its R peak
_AGREED = 0.9  # of the kernel's S1 have an R peak, and of the R peaks that it heard have an S1
_LEAST_LOCKED = 0.5  # of the R peaks have a sound of the kernel's at one delay
_LEAST_PROMINENCE = 1.5  # or else S1 stands out so far in the median beat
_FAINTEST = 0.3  # of the usual S1: with less, the chest piece is taken to be off
_MISSED = 1.7  # usual cycles; a longer one may hide a beat
_ALIKE = 0.25  # a beat with no R peak is kept if it is no more unlike the usual one


def settle(
    recording: Recording, found: Segmentation, outline: Outline, peaks_s: Floats
) -> Segmentation | str:
    """The sounds as the ECG has them, or the reason why it cannot be used."""
    if len(peaks_s) < _FEWEST_PEAKS:
        return NO_PEAKS
    cycle_s = float(middle(np.diff(peaks_s)))
    if cycle_s > LONGEST_CYCLE_S:
        return NO_PEAKS
    delay_s = _s1_delay_s(found, outline, peaks_s)
    if delay_s is None:
        return OUT_OF_STEP
    s1_s, kernel_s1_s = peaks_s + delay_s, centres(found, "s1")
    breaks, gaps = SpanSet(found.breaks), SpanSet(recording.gaps)
    followed = np.array([not breaks.touches(t, t + STEP_S) for t in s1_s.tolist()])
    matched = np.abs(nearest(kernel_s1_s, s1_s)) <= SOUND_S
    named = np.abs(nearest(s1_s, kernel_s1_s)) <= SOUND_S
    levels = outline.peaks(s1_s)
    heard = named | (levels > _FAINTEST * middle(levels))
    if matched.sum() >= _AGREED * max(len(matched), (followed | heard).sum()):
        return found

    systole_s = usual_systole_s(outline, s1_s, cycle_s)
    if _lies_on_s2(found, s1_s, cycle_s) or _counts_t_waves(found, s1_s):
        return OUT_OF_STEP
    heard &= [not gaps.touches(t - SOUND_S, t + systole_s + SOUND_S) for t in s1_s.tolist()]
    unseen_s = _beats_without_peaks(outline, kernel_s1_s, s1_s, cycle_s, systole_s)
    order = np.argsort(times_s := np.concatenate([s1_s, unseen_s]))
    kept = np.flatnonzero(np.append(heard, np.ones(len(unseen_s), bool))[order])
    times_s = times_s[order][kept]
    joined = (np.diff(kept) == 1) & _unbroken(times_s, cycle_s, gaps)
    return rebuilt(found, times_s, systole_s, joined)


def _s1_delay_s(found: Segmentation, outline: Outline, peaks_s: Floats) -> float | None:
    """From an R peak to the centre of its S1; None if no sound follows the peaks."""
    for kind in ("s1", None):
        delays_s = nearest(peaks_s + (_EARLY_S + _LATE_S) / 2, centres(found, kind))
        delays_s = delays_s[np.abs(delays_s) <= (_LATE_S - _EARLY_S) / 2] + (_EARLY_S + _LATE_S) / 2
        if delays_s.size:
            usual_s = float(middle(delays_s))
            if np.sum(np.abs(delays_s - usual_s) < SOUND_S / 2) >= _LEAST_LOCKED * len(peaks_s):
                return usual_s
    margin = round(0.1 / STEP_S)
    usual = outline.usual(peaks_s, _EARLY_S - 0.1, _LATE_S + 0.1)
    bumps = prominence(usual)[margin:-margin]
    # The median of a few stretches of anything has bumps.
    if bumps.max() < _LEAST_PROMINENCE + 8 / len(peaks_s):
        return None
    return float(_EARLY_S + STEP_S * (bumps.argmax() + 0.5))


def _lies_on_s2(found: Segmentation, s1_s: Floats, cycle_s: float) -> bool:
    """Whether the ECG runs late by about a systole: to believe it would give a far longer one."""
    beats = [b for b in found.beats if b.next_s1]
    if not beats or np.mean(np.abs(nearest(s1_s, centres(found, "s2"))) <= SOUND_S) < _AGREED:
        return False
    diastole_s = middle(np.array([b.next_s1.centre_s - b.s2.centre_s for b in beats if b.next_s1]))
    return bool(
        diastole_s - s2_due_s(cycle_s) > abs(cycle_s - diastole_s - s2_due_s(cycle_s)) + 0.05
    )


def _counts_t_waves(found: Segmentation, s1_s: Floats) -> bool:
    """Whether the peaks come by turns soon and late, on both of the kernel's sounds."""
    cycles_s = np.diff(s1_s)
    if len(cycles_s) < 4 or np.mean(np.abs(nearest(centres(found), s1_s)) <= SOUND_S) < _AGREED:
        return False
    return bool(middle(np.abs(np.diff(cycles_s))) > 0.2 * cycles_s.mean()) and bool(
        middle(np.abs(cycles_s[2:] - cycles_s[:-2])) < 0.1 * cycles_s.mean()
    )


def _beats_without_peaks(
    outline: Outline, kernel_s1_s: Floats, s1_s: Floats, cycle_s: float, systole_s: float
) -> Floats:
    """The kernel's S1 where the ECG dropped out, if they begin beats like the others."""
    lone_s = kernel_s1_s[np.abs(nearest(kernel_s1_s, s1_s)) > min(0.7 * cycle_s, systole_s + 0.11)]
    span_s = -SOUND_S, systole_s + SOUND_S
    alike = unlikeness(outline.around(lone_s, *span_s), outline.usual(s1_s, *span_s)) < _ALIKE
    return lone_s[alike & (np.diff(lone_s, prepend=-np.inf) > systole_s + 0.11)]


def _unbroken(times_s: Floats, cycle_s: float, gaps: SpanSet) -> Bools:
    pairs = zip(times_s.tolist(), times_s[1:].tolist(), strict=False)
    usual_s = min(cycle_s, float(middle(np.diff(times_s)))) if len(times_s) > 1 else cycle_s
    return np.array(
        [b - a < _MISSED * usual_s and not gaps.touches(a, b) for a, b in pairs], dtype=bool
    )
