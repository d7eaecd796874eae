"""Two recordings of one heart: the beats of one can check those of the other."""

from dataclasses import replace

import numpy as np

from edgeheart import kernel
from edgeheart.arrays import middle
from edgeheart.beats import Segmentation
from edgeheart.recording import Recording
from edgeheart.review.whole import Review, review
from edgeheart.signals import WAVE_RATE_HZ, Band, Signals

_LOW = Band(10, 120, 8)  # the body of S1 and S2, without murmurs, clicks and hiss
_SAME_SYSTOLE_S = 0.035  # between the centres; one heart at one rate varies by less
_SAME_RATE = 1.25  # as a ratio
_FEWEST_CYCLES = 3

HEARD_LOW = (
    f"The beats were found in the sound below {_LOW.high_hz:g} Hz, where they match the other "
    "recording's. A higher sound may have hidden them, and that may be noise."
)


def _timing_s(found: Segmentation) -> tuple[float, float] | None:
    """The usual systole and cycle."""
    rows = [
        (beat.s2.centre_s - beat.s1.centre_s, beat.next_s1.centre_s - beat.s1.centre_s)
        for beat in found.beats
        if beat.next_s1
    ]
    return tuple(middle(np.array(rows)).tolist()) if len(rows) >= _FEWEST_CYCLES else None


def _alike(one: Segmentation, other: Segmentation) -> bool:
    a, b = _timing_s(one), _timing_s(other)
    if not a or not b:
        return False
    return abs(a[0] - b[0]) < _SAME_SYSTOLE_S and 1 / _SAME_RATE < a[1] / b[1] < _SAME_RATE


def review_against(
    signals: Signals, seen: Review, other: Segmentation, *, config: kernel.Config | None = None
) -> Review:
    """A loud new sound in every beat can pass for S1 or S2, for noise, or for no heart at all.

    If what was `seen` is timed unlike the `other` recording, or is mostly noise, the kernel listens
    again to the low sound alone. That answer is taken only if it is mostly clean, and is timed
    like the other's.
    """
    found = seen.segmentation
    alike = seen.by_ecg or _alike(found, other)
    if alike and 2 * len(found.clean_beats) >= len(found.beats):
        return seen
    count = round(signals.recording.duration_s * WAVE_RATE_HZ)
    low = Recording(signals.wave(_LOW)[:count].astype(np.float64), WAVE_RATE_HZ)
    again = review(low, kernel.segment(low, config), config=config)
    lower = again.segmentation
    needed = max(len(lower.beats) / 2, 2 * len(found.clean_beats) if alike else 0)
    if not _alike(lower, other) or len(lower.clean_beats) <= needed:
        return seen
    return replace(again, notes=(HEARD_LOW, *again.notes), corrected=True)
