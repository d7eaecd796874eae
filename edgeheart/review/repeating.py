"""Noise that comes with every beat, and is alike in each, is the heart's own sound."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edgeheart.arrays import Floats, middle
from edgeheart.beats import Segmentation, Span, SpanSet
from edgeheart.review.outline import SOUND_S, STEP_S, Outline, unlikeness
from edgeheart.review.placing import centres
from edgeheart.signals import SHARP, Band, Signals

_FEWEST_BEATS, _MOST_BEATS = 3, 20
_ALIKE = 0.22  # a whole cycle against the usual one; noise of one loudness gives about 0.15
_BANDS = (SHARP, 1), (Band(350, 900), 10)
_MURMUR_S, _LEAST_CONTRAST = 0.08, 3  # between its sounds the usual cycle is so loud for so long
# A flagged sound is the heart's own if no 50 ms of it exceeds the usual clean beat by this much.
_MOST_EXCESS, _EXCESS_STEPS = 1.6, 5
_JITTER_STEPS = 2  # by which a sound may be early or late in its beat
_BEFORE_S1_S = 0.25  # of the cycle keeps time with the next S1, not with the last


def without_own_sounds(found: Segmentation, outline: Outline, signals: Signals) -> Segmentation:
    """Clear each span of noise that holds no more than the clean beats do."""
    beats = [beat for beat in found.clean_beats if beat.next_s1]
    if not found.noise or len(beats) < _FEWEST_BEATS:
        return found
    clean_s = np.array([beat.s1.centre_s for beat in beats[:: -(-len(beats) // _MOST_BEATS)]])
    cycle_s = float(middle(np.array([beat.end_s - beat.s1.start_s for beat in beats])))
    s1_s = centres(found, "s1")
    own = _no_louder(found.noise, outline, s1_s, clean_s, cycle_s)
    if own:
        own = _no_louder(own, Outline(signals, _BANDS[1:]), s1_s, clean_s, cycle_s)
    return replace(found, noise=tuple(s for s in found.noise if s not in own)) if own else found


def _no_louder(
    spans: Sequence[Span], outline: Outline, s1_s: Floats, clean_s: Floats, cycle_s: float
) -> list[Span]:
    """Those that stay near the usual beat, as it would lie around each S1, in every band."""
    usual = outline.usual(clean_s, -_BEFORE_S1_S, max(cycle_s - _BEFORE_S1_S, cycle_s / 2))
    near = np.arange(-_JITTER_STEPS, _JITTER_STEPS + 1)[:, None] + np.arange(len(usual))
    most = _MOST_EXCESS * usual.take(near, axis=0, mode="clip").max(axis=0)
    floor = most.min(axis=0)
    starts = [int(time_s / STEP_S) - round(_BEFORE_S1_S / STEP_S) for time_s in s1_s.tolist()]

    def stays(span: Span) -> bool:
        first = max(int(span.start_s / STEP_S) - _EXCESS_STEPS // 2, 0)
        levels = outline.levels[first : int(span.end_s / STEP_S) + _EXCESS_STEPS // 2 + 1]
        excess, end = levels - floor, first + len(levels)
        for at in starts[bisect(starts, first - len(most)) : bisect(starts, end - 1)]:
            low, high = max(at, first), min(at + len(most), end)
            part = slice(low - first, high - first)
            excess[part] = np.minimum(excess[part], levels[part] - most[low - at : high - at])
        sums = excess.cumsum(axis=0)
        return not (sums[_EXCESS_STEPS:] > sums[:-_EXCESS_STEPS]).any()

    return [span for span in spans if stays(span)]


def without_own_murmur(found: Segmentation, signals: Signals) -> Segmentation:
    """If most beats are flagged, those that are like the usual beat are cleared."""
    beats = [beat for beat in found.beats if beat.next_s1]
    if len(beats) < _FEWEST_BEATS or 2 * len(found.clean_beats) > len(found.beats):
        return found
    s1_s = np.array([beat.s1.centre_s for beat in found.beats])
    cycle_s = middle(np.array([beat.end_s - beat.s1.start_s for beat in beats]))
    outline = Outline(signals, _BANDS)
    usual = outline.usual(s1_s, -SOUND_S, 0.8 * cycle_s)
    after_s = np.arange(len(usual)) * STEP_S - SOUND_S
    systole_s = middle(np.array([beat.s2.centre_s - beat.s1.centre_s for beat in beats]))
    pauses = usual[(after_s > SOUND_S) & (np.abs(after_s - systole_s) > SOUND_S)]
    loud = pauses > _LEAST_CONTRAST * usual.min(axis=0)
    if loud.sum(axis=0).max() * STEP_S < _MURMUR_S:
        return found
    alike = unlikeness(outline.around(s1_s, -SOUND_S, 0.8 * cycle_s), usual) < _ALIKE
    if alike.mean() < 0.5:
        return found
    cleared = SpanSet(
        Span(beat.s1.start_s - SOUND_S, max(beat.end_s, beat.s1.start_s + cycle_s))
        for beat, like in zip(found.beats, alike, strict=True)
        if like
    )
    return replace(
        found, noise=tuple(part for span in found.noise for part in _less(span, cleared))
    )


def _less(span: Span, others: SpanSet) -> list[Span]:
    parts, at_s = [], span.start_s
    for other in others.spans:
        if other.end_s > at_s and other.start_s < span.end_s:
            parts.append(Span(at_s, other.start_s))
            at_s = other.end_s
    return [part for part in (*parts, Span(at_s, span.end_s)) if part.duration_s > SOUND_S]
