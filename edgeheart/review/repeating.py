"""Noise that comes with every beat, and is alike in each, is the heart's own murmur."""

from dataclasses import replace

import numpy as np

from edgeheart.arrays import middle
from edgeheart.beats import Segmentation, Span, SpanSet
from edgeheart.review.outline import SOUND_S, STEP_S, Outline, unlikeness
from edgeheart.signals import SHARP, Band, Signals

_FEWEST_BEATS = 3
_ALIKE = 0.22  # a whole cycle against the usual one; noise of one loudness gives about 0.15
_BANDS = (SHARP, 1), (Band(350, 900), 10)
_MURMUR_S, _LEAST_CONTRAST = 0.08, 3  # between its sounds the usual cycle is so loud for so long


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
