"""What can be measured of how well a heart was heard. No trait depends on the gain."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgeheart.arrays import Floats, Ints, middle
from edgeheart.beats import Beat, Segmentation
from edgeheart.signals import LOW, SHARP, WHOLE, Band, Signals

_SYSTOLE_LOOKS, _DIASTOLE_LOOKS = 12, 16  # at even phases, so that unequal cycles can be compared
_LOOKS = _SYSTOLE_LOOKS + _DIASTOLE_LOOKS
_SOUNDS = [0, _SYSTOLE_LOOKS]
_LOOK_MS = np.arange(-16, 17, 8)  # each look is a mean over about the length of a sound
_MOST_BEATS = 200  # evenly spread; more would not change a mean
_USUAL_CONFIDENCE = 0.9  # for a segmenter that gives none
_USUAL_LIKENESS_DB = 8.0  # for a single cycle, which has none to be like
# Beyond these a trait is as good, or as bad, as it gets; one must not make up for all the others.
_CLARITY_DB, _SOFTER_DB, _KNOCKS_DB = (-5, 20), (0, 20), (0, 20)


class Traits(NamedTuple):
    """More of each is better."""

    clarity_db: float  # S1 and S2 over the loudest moment in the quiet half of their beat
    softer_db: float  # the softer of S1 and S2 over the pauses, in the band of the valves' clicks
    likeness_db: float  # how little a beat's envelope differs from the others'
    calm_db: float  # the louder of S1 and S2 over the loudest hundredth of the recording
    confidence: float  # the segmenter's mean, from 0 to 1


def measure_traits(signals: Signals, segmentation: Segmentation) -> Traits | None:
    """From all beats, noisy ones too. None without a whole cycle."""
    beats = [beat for beat in segmentation.beats if beat.next_s1]
    if not beats:
        return None
    at_ms = _looks_ms(beats[:: -(-len(beats) // _MOST_BEATS)])

    def levels_db(band: Band, step_ms: int = 1) -> Floats:
        """A row for each beat, a column for each look."""
        some = signals.amplitude(band, step_ms).take(at_ms // step_ms, mode="clip")
        return _db(some.sum(axis=0, dtype=np.float64) / len(some))

    whole, low, sharp = levels_db(WHOLE), levels_db(LOW, 2), middle(levels_db(SHARP))
    overall = np.sort(signals.amplitude(WHOLE)[: int(1000 * segmentation.duration_s) + 1 : 10])
    knocks_db = _db(overall[int(0.99 * len(overall))]) - middle(whole)[_SOUNDS].max()
    softer_db = sharp[_SOUNDS].min() - np.sort(sharp)[_LOOKS // 5]
    confidences = [sound.confidence or _USUAL_CONFIDENCE for sound in segmentation.sounds]
    return Traits(
        # Hiss and murmurs spare the low band, and rumble does not: the better band counts.
        clarity_db=max(_clarity_db(whole), _clarity_db(low)),
        softer_db=float(min(max(softer_db, _SOFTER_DB[0]), _SOFTER_DB[1])),
        likeness_db=_likeness_db(whole),
        calm_db=-float(min(max(knocks_db, _KNOCKS_DB[0]), _KNOCKS_DB[1])),
        confidence=sum(confidences) / len(confidences),
    )


def _db(amplitudes: Floats) -> Floats:
    return 20 * np.log10(amplitudes + 1e-9)


def _looks_ms(beats: Sequence[Beat]) -> Ints:
    """The times to read: by point within a look, by beat, and by look."""
    s1, s2, following = np.array(
        [(b.s1.centre_s, b.s2.centre_s, b.next_s1.centre_s) for b in beats if b.next_s1]
    ).T[:, :, None]
    systole = s1 + (s2 - s1) * np.arange(_SYSTOLE_LOOKS) / _SYSTOLE_LOOKS
    diastole = s2 + (following - s2) * np.arange(_DIASTOLE_LOOKS) / _DIASTOLE_LOOKS
    return (1000 * np.hstack([systole, diastole])).astype(np.int64) + _LOOK_MS[:, None, None]


def _clarity_db(levels_db: Floats) -> float:
    """The quiet half is that of the median beat, so a murmur does not count as noise."""
    quiet = np.argsort(middle(levels_db))[: _LOOKS // 2]
    each = levels_db[:, _SOUNDS].sum(axis=1) / 2 - levels_db[:, quiet].max(axis=1)
    return float(each.clip(*_CLARITY_DB).mean())


def _likeness_db(levels_db: Floats) -> float:
    """From the mean correlation of a beat with the sum of the others; 20 dB at most."""
    if len(levels_db) < 2:
        return _USUAL_LIKENESS_DB
    each = levels_db - levels_db.mean(axis=1, keepdims=True)
    each /= np.sqrt((each**2).sum(axis=1, keepdims=True)) + 1e-12
    others = each.sum(axis=0) - each
    likeness = (each * others).sum(axis=1) / (np.sqrt((others**2).sum(axis=1)) + 1e-12)
    return -10 * math.log10(1.01 - float(likeness.mean()))
