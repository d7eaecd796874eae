"""What can be measured of how well a heart was heard. No trait depends on the gain."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgeheart.arrays import Floats, Ints, Singles, middle
from edgeheart.beats import Beat, Segmentation
from edgeheart.scaled import Scaled
from edgeheart.signals import LOW, SHARP, WHOLE, Band, Signals

_SYSTOLE_LOOKS, _DIASTOLE_LOOKS = 12, 16  # at even phases, so that unequal cycles can be compared
_LOOKS = _SYSTOLE_LOOKS + _DIASTOLE_LOOKS
_SOUNDS = [0, _SYSTOLE_LOOKS]
_LOOK_MS = np.arange(-16, 17, 8)  # each look is a mean over about the length of a sound
_MOST_BEATS = 200  # evenly spread; more would not change a mean
_USUAL_LIKENESS_DB = 8.0  # for a single cycle, which has none to be like
# Beyond these a trait is as good, or as bad, as it gets; one must not make up for all the others.
_CLARITY_DB, _SOFTER_DB, _FIRST_DB, _KNOCKS_DB = (-5, 20), (0, 20), (0, 30), (0, 20)
_MOST_SWING_DB = 8.0
_PAUSE_RANK = _LOOKS // 5  # the looks below this are in a pause, even beside a murmur
_NEAR_RAIL = 0.01  # of the swing: resampling and compression leave a clipped top this uneven
_LEAST_RAILED = 1e-4  # of the samples; the peaks of any recording put this many near the rails
_POINT_MS = 20  # of the envelope whose repetition is measured
_LAGS = slice(340 // _POINT_MS, 2000 // _POINT_MS)  # from past any S2 to a cycle at 30 bpm
_STRETCH_POINTS = 20_000 // _POINT_MS  # over longer, the rate drifts
_USUAL_RHYTHM = 0.5  # for a clip too short to repeat


class Traits(NamedTuple):
    """More of each is better."""

    clarity_db: float  # S1 and S2 over the loudest moment in the quiet half of their beat
    softer_db: float  # the softer of S1 and S2 over the pauses, in the band of the valves' clicks
    likeness_db: float  # how little a beat's envelope differs from the others'
    first_db: float  # S1 over the pauses
    steadiness_db: float  # less the usual swing of S1 and S2 from beat to beat, in the sharp band
    rhythm: float  # the envelope's best correlation with itself a cycle or more later
    headroom_db: float  # all of the samples over those at the rails
    calm_db: float  # the louder of S1 and S2 over the loudest hundredth of the recording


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

    whole, low, sharp = levels_db(WHOLE), levels_db(LOW, 2), levels_db(SHARP)
    usual, usual_sharp = middle(whole), middle(sharp)
    envelope = signals.amplitude(WHOLE)[: int(1000 * segmentation.duration_s) + 1]
    overall = np.sort(envelope[::10])
    knocks_db = _db(overall[int(0.99 * len(overall))]) - usual[_SOUNDS].max()
    swings_db = np.minimum(np.abs(sharp - usual_sharp)[:, _SOUNDS].mean(), _MOST_SWING_DB)
    return Traits(
        # Hiss and murmurs spare the low band, and rumble does not: the better band counts.
        clarity_db=max(_clarity_db(whole), _clarity_db(low)),
        softer_db=_within(
            usual_sharp[_SOUNDS].min() - np.sort(usual_sharp)[_PAUSE_RANK], _SOFTER_DB
        ),
        likeness_db=_likeness_db(whole),
        first_db=_within(usual[0] - np.sort(usual)[_PAUSE_RANK], _FIRST_DB),
        steadiness_db=-float(swings_db),
        rhythm=_rhythm(envelope, ceiling=overall[int(0.95 * len(overall))]),
        headroom_db=_headroom_db(signals.scaled),
        calm_db=-_within(knocks_db, _KNOCKS_DB),
    )


def _within(value: float, limits: tuple[float, float]) -> float:
    return float(min(max(value, limits[0]), limits[1]))


def _db(amplitudes: Floats) -> Floats:
    return 20 * np.log10(amplitudes + 1e-9)


def _looks_ms(beats: Sequence[Beat]) -> Ints:
    """The times to read: by point within a look, by beat, and by look."""
    s1, s2, following = np.array(
        [(b.s1.centre_s, b.s2.centre_s, b.next_s1.centre_s) for b in beats if b.next_s1]
    ).T[:, :, None]
    systole = s1 + (s2 - s1) * np.arange(_SYSTOLE_LOOKS) / _SYSTOLE_LOOKS
    diastole = s2 + (following - s2) * np.arange(_DIASTOLE_LOOKS) / _DIASTOLE_LOOKS
    looks_ms = (1000 * np.hstack([systole, diastole])).astype(np.int64)
    times_ms: Ints = looks_ms + _LOOK_MS[:, None, None]
    return times_ms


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


def _rhythm(envelope: Singles, ceiling: float) -> float:
    """It needs no beats, so it checks the segmenter. The ceiling keeps a knock from counting."""
    whole = envelope[: len(envelope) // _POINT_MS * _POINT_MS].reshape(-1, _POINT_MS)
    points = np.minimum(whole @ np.full(_POINT_MS, 1 / _POINT_MS, np.float32), ceiling)
    if len(points) <= _LAGS.stop:
        return _USUAL_RHYTHM
    count = -(-len(points) // _STRETCH_POINTS)
    rows = points[: len(points) // count * count].reshape(count, -1).astype(np.float64)
    best = []
    for row in rows - rows.mean(axis=1, keepdims=True):
        sums = np.correlate(np.concatenate([row, np.zeros(_LAGS.stop)]), row)
        best.append(sums[_LAGS].max() / (sums[0] + 1e-30))
    return float(sum(best) / count)


def _headroom_db(sound: Scaled) -> float:
    """It finds clipping at any scale, since the rails are the recording's own extremes."""
    samples, low, high = sound.samples, sound.low, sound.high
    if sound.has_gaps and not (samples := samples[np.isfinite(samples)]).size:
        return 0.0
    near = _NEAR_RAIL * high - _NEAR_RAIL * low
    railed = np.count_nonzero((samples <= low + near) | (samples >= high - near))
    return -10 * math.log10(_LEAST_RAILED + (railed - 2) / len(samples))  # two are the extremes
