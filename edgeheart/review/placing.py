"""Make a segmentation anew from the times of S1, with the kernel's own sounds where they fit."""

from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np

from edgeheart.arrays import Bools, Floats
from edgeheart.beats import Segmentation, Sound, Span, s2_due_s
from edgeheart.review.outline import SOUND_S, STEP_S, Outline, prominence

_S2_SPREAD_S = 0.05  # of S2 about the time at which it is due
_LEAST_SYSTOLE_S = 0.13  # between the centres; anything nearer is the tail of S1
_HALF_S = {"s1": 0.06, "s2": 0.05}  # of a placed sound, as long as the kernel's usually are
_LEAST_BUMP = 1.15  # less prominence than this is a ripple of the median


def centres(segmentation: Segmentation, kind: str | None = None) -> Floats:
    return np.array([s.centre_s for s in segmentation.sounds if kind in (None, s.kind)])


def nearest(times_s: Floats, others_s: Floats) -> Floats:
    """From each time to the nearest of the sorted others, which is negative if that is earlier."""
    padded = np.concatenate([[-np.inf], others_s, [np.inf]])
    at = padded.searchsorted(times_s)
    before, after = padded[at - 1] - times_s, padded[at] - times_s
    apart_s: Floats = np.where(-before < after, before, after)
    return apart_s


def usual_systole_s(
    outline: Outline, s1_s: Floats, cycle_s: float, *, least_s: float = _LEAST_SYSTOLE_S
) -> float:
    """To the sound of the median beat that stands out nearest to when S2 is due; else to then."""
    usual = outline.usual(s1_s, 0, max(0.8 * cycle_s, 0.25))
    after_s, expected_s = np.arange(len(usual)) * STEP_S + STEP_S / 2, s2_due_s(cycle_s)
    bumps = np.log(np.maximum(prominence(usual) / _LEAST_BUMP, 1))
    likely = bumps * np.exp(-0.5 * ((after_s - expected_s) / _S2_SPREAD_S) ** 2)
    likely[(after_s < least_s) | (np.abs(after_s - expected_s) > 2.5 * _S2_SPREAD_S)] = 0
    return float(after_s[likely.argmax()]) if likely.any() else expected_s


def rebuilt(found: Segmentation, s1_s: Floats, systole_s: float, joined: Bools) -> Segmentation:
    """A beat for each S1. `joined` says of each two neighbours that no beat was missed between."""
    known_s = centres(found)

    def sound(kind: Literal["s1", "s2"], centre_s: float, reach_s: float) -> Sound:
        if (
            known_s.size
            and abs(known_s[at := np.abs(known_s - centre_s).argmin()] - centre_s) <= reach_s
        ):
            return replace(found.sounds[at], kind=kind)
        half_s = min(_HALF_S[kind], 0.3 * systole_s)
        return Sound(kind, max(centre_s - half_s, 0), centre_s + half_s, centre_s)

    sounds: list[Sound] = []
    breaks, reach_s = [], min(SOUND_S, 0.3 * systole_s)
    for start_s, next_s, whole in zip(
        s1_s.tolist(), [*s1_s[1:], np.inf], [*joined, True], strict=True
    ):
        s1 = sound("s1", start_s, reach_s)
        s2 = sound("s2", start_s + min(systole_s, 0.62 * (next_s - start_s)), reach_s)
        sounds += [s for s in (s1, s2) if s.end_s <= found.duration_s]
        if not whole:
            breaks.append(
                Span(min(s2.end_s, (s2.centre_s + next_s) / 2), (s2.centre_s + 3 * next_s) / 4)
            )
    if sounds:
        breaks += [Span(b.start_s, min(b.end_s, sounds[0].start_s)) for b in found.breaks]
        breaks += [Span(max(b.start_s, sounds[-1].end_s), b.end_s) for b in found.breaks]
    breaks = sorted((b for b in breaks if b.duration_s > 0), key=lambda b: b.start_s)
    return replace(found, sounds=_apart(sounds), breaks=tuple(breaks))


def _apart(sounds: list[Sound]) -> tuple[Sound, ...]:
    """Where two sounds overlap, each gives way as far as the middle between their centres."""
    edges = [0, *((a.centre_s + b.centre_s) / 2 for a, b in pairwise(sounds)), np.inf]
    return tuple(
        replace(s, start_s=max(s.start_s, low + 0.005), end_s=min(s.end_s, high - 0.005))
        if (i and s.start_s <= sounds[i - 1].end_s)
        or (high < np.inf and s.end_s >= sounds[i + 1].start_s)
        else s
        for i, (s, (low, high)) in enumerate(zip(sounds, pairwise(edges), strict=False))
    )
