"""Passing sounds in a pause, which the kernel took for a beat of their own."""

from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from edgeheart.arrays import middle
from edgeheart.beats import Segmentation
from edgeheart.review.outline import SOUND_S, Outline, unlikeness

STRAYS = "Odd sounds between two steady beats are not counted as beats."

_FEWEST_STEADY = 5  # cycles, and half of all
_STEADY = 0.12  # of the usual cycle: breathing moves one by about this
_LEAST_UNLIKE = 1.5  # times the usual beat's unlikeness; one more alike is a true extra beat


def without_strays(found: Segmentation, outline: Outline) -> Segmentation:
    """In a steady rhythm, drop each lone S1 or odd beat whose neighbours are one cycle apart."""
    return _without_odd_beats(_without_lone_s1(found), outline)


def _without_lone_s1(found: Segmentation) -> Segmentation:
    """As a rule it is an S3 or a rub, which cuts its cycle short."""
    pairs = list(pairwise(found.beats))
    after = [a.next_s1 if a.next_s1 is not b.s1 else None for a, b in pairs]
    if not any(after):
        return found
    cycles_s = np.array([b.s1.centre_s - a.s1.centre_s for a, b in pairs])
    steady = np.abs(cycles_s - middle(cycles_s)) < _STEADY * middle(cycles_s)
    if steady.sum() < max(_FEWEST_STEADY, len(pairs) / 2):
        return found
    lone = set(filter(None, compress(after, steady)))
    if not lone:
        return found
    return replace(found, sounds=tuple(sound for sound in found.sounds if sound not in lone))


def _without_odd_beats(found: Segmentation, outline: Outline) -> Segmentation:
    beats = found.beats
    if len(beats) <= _FEWEST_STEADY:
        return found
    s1_s, s2_s, next_s = np.array(
        [(b.s1.centre_s, b.s2.centre_s, b.next_s1.centre_s if b.next_s1 else np.inf) for b in beats]
    ).T
    cycles_s = next_s - s1_s
    if not np.isfinite(usual_s := middle(cycles_s)):
        return found
    steady = np.abs(cycles_s - usual_s) < _STEADY * usual_s
    joined_s = np.append(np.inf, cycles_s[:-1] + cycles_s[1:])
    between = np.abs(joined_s - usual_s) < _STEADY * usual_s
    if not between.any() or steady.sum() < max(_FEWEST_STEADY, len(beats) / 2):
        return found
    span_s = -SOUND_S, float(middle(s2_s - s1_s)) + SOUND_S
    unlike = unlikeness(outline.around(s1_s, *span_s), outline.usual(s1_s[steady], *span_s))
    odd = between & (unlike > _LEAST_UNLIKE * middle(unlike[steady]))
    ranks = np.pad(unlike * odd, 1)
    odd &= (unlike > ranks[:-2]) & (unlike >= ranks[2:])  # of two neighbours, only the odder
    strays = {sound for at in np.flatnonzero(odd) for sound in (beats[at].s1, beats[at].s2)}
    if not strays:
        return found
    return replace(found, sounds=tuple(sound for sound in found.sounds if sound not in strays))
