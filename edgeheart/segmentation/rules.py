"""The physiological rules that turn candidate sounds into S1 and S2.

The papers name such rules and leave out the details, so these are ours, and all methods share
them: S1 and S2 are the strong sounds, and alternate; systole is steady, near the length usual at
that heart rate, and no longer than diastole; diastole varies; now and then a sound is missed.
Dynamic programming finds the sequence of candidates that keeps them best.
"""

import numpy as np
from scipy.signal import correlate, find_peaks

from edgeheart.arrays import Floats, Ints
from edgeheart.beats import Sound
from edgeheart.segmentation.peaks import FRAME_HZ, Peaks

CYCLES_S = (0.28, 2.1)  # 214 to 29 bpm: from a crying infant to heart block
SYSTOLE_SPREAD = 0.15  # between hearts at the same rate, as a share

# Systole shortens more slowly than the cycle: about as its square root, as in Bazett's rule for QT.
_SYSTOLE_AT_60_BPM_S = 0.325
_SYSTOLE_EXPONENT = 0.55
_LONGEST_SYSTOLE_S = 0.4  # it grows no further in a slow heart
_MOST_SYSTOLE_SHARE = 0.49  # of the cycle: the shorter of the two intervals is systole

_CYCLES_TRIED = 4  # peaks of the autocorrelation: the tallest may be systole, or two cycles
_SYSTOLES_TRIED = np.linspace(0.64, 1.3, 12)  # as shares of the usual length
_SYSTOLE_JITTER_S = 0.02  # from beat to beat, with the error of placing both sounds
_DIASTOLE_JITTER = 0.08  # as a share of the cycle
_CLOSEST_S = 0.09  # between centres: less than any systole or diastole, and more than a split
_FARTHEST_CYCLES = 1.5  # a longer silence starts the sequence afresh
_FEWEST_CANDIDATES = 3  # one systole and one diastole, to tell which is which
_MOST_HEIGHT = 1.5  # times the usual tallest: a knock is worth no more than a loud sound
_FREEDOM = 4  # degrees, of the Student's t that intervals follow

# Scores, in the manner of log odds.
_SOUND = 2.5  # for a sound as tall as the usual tallest; less by _HEIGHT for each factor of e
_HEIGHT = 1.0
_MISSED = -2.5  # for two sounds of one kind in a row: it cancels one good sound
_FRESH_START = -6.0  # for a break in the rhythm: it costs more than one good beat earns
_PERIODICITY = 4.0  # for each second, times the autocorrelation at the cycle length


def usual_systole_s(cycle_s: float) -> float:
    """From the centre of S1 to the centre of S2."""
    return float(min(_SYSTOLE_AT_60_BPM_S * cycle_s**_SYSTOLE_EXPONENT, _LONGEST_SYSTOLE_S))


def autocorrelation(curve: Floats) -> Floats:
    """For each lag in frames; 1 at lag 0."""
    centred = curve - curve.mean()
    products: Floats = correlate(centred, centred, method="fft")[len(curve) - 1 :]
    return products / max(float(products[0]), 1e-300)


def _rhythms(curve: Floats) -> tuple[Floats, Floats, Floats]:
    """Cycles and systoles worth trying, in seconds, and a score to start each with."""
    likeness = autocorrelation(np.sqrt(curve))
    lags = find_peaks(likeness[: min(round(CYCLES_S[1] * FRAME_HZ), len(curve) * 2 // 3)])[0]
    lags = lags[lags >= CYCLES_S[0] * FRAME_HZ]
    rhythms = []
    for lag in lags[np.argsort(-likeness[lags])[:_CYCLES_TRIED]]:
        cycle_s = lag / FRAME_HZ
        usual_s = usual_systole_s(cycle_s)
        for systole_s in np.unique(
            np.minimum(usual_s * _SYSTOLES_TRIED, _MOST_SYSTOLE_SHARE * cycle_s)
        ):
            score = _PERIODICITY * likeness[lag] * len(curve) / FRAME_HZ
            score -= 2 * (np.log(systole_s / usual_s) / SYSTOLE_SPREAD) ** 2
            rhythms.append((cycle_s, systole_s, score))
    cycles, systoles, scores = np.array(rhythms).reshape(-1, 3).T
    return cycles, systoles, scores


def _fit(intervals_s: Floats, expected_s: Floats, jitter_s: Floats | float) -> Floats:
    """How well intervals fit each expectation: Student's t, as rhythms have outliers."""
    errors = (intervals_s - expected_s[:, None]) / np.reshape(jitter_s, (-1, 1))
    fit: Floats = -(_FREEDOM + 1) / 2 * np.log1p(errors**2 / _FREEDOM)
    return fit


def choose(peaks: Peaks, s2_evidence: Floats, doubt: Floats | None = None) -> tuple[Ints, Ints]:
    """The candidates that are heart sounds, and for each 0 if it is S1 or 1 if it is S2.

    `s2_evidence` is the method's own cue: log odds of S2 against S1 for each candidate. `doubt`
    counts against a candidate's being S1.
    """
    cycles, systoles, priors = _rhythms(peaks.curve)
    count = len(peaks.centres)
    if count < _FEWEST_CANDIDATES or not cycles.size:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    times, heights = peaks.centres / FRAME_HZ, peaks.heights
    tall = np.median(np.sort(heights)[-max(2, len(peaks.curve) // FRAME_HZ * 2) :])
    worth = _SOUND + _HEIGHT * np.log(np.clip(heights / tall, 1e-6, _MOST_HEIGHT))
    gains = np.stack([worth - s2_evidence / 2, worth + s2_evidence / 2], axis=1)
    if doubt is not None:
        gains[:, 0] -= doubt

    # State 2 * i + kind is "the last sound so far is candidate i"; the extra state is the start.
    scores = np.full((len(cycles), 2 * count + 1), -np.inf)
    scores[:, -1] = priors - _FRESH_START
    sources = np.zeros(scores.shape, np.int64)
    jitters = _DIASTOLE_JITTER * cycles
    for i, time in enumerate(times):
        first, last = np.searchsorted(
            times, (time - _FARTHEST_CYCLES * cycles.max(), time - _CLOSEST_S)
        )
        intervals = time - times[first:last]
        steps = np.full((2, *scores.shape), _FRESH_START)
        steps[:, :, 2 * last : -1] = -np.inf
        after_s1, after_s2 = slice(2 * first, 2 * last, 2), slice(2 * first + 1, 2 * last, 2)
        steps[0, :, after_s1] = steps[1, :, after_s2] = _MISSED + _fit(intervals, cycles, jitters)
        steps[0, :, after_s2] = _fit(intervals, cycles - systoles, jitters)
        steps[1, :, after_s1] = _fit(intervals, systoles, _SYSTOLE_JITTER_S)
        steps[:, :, : 2 * last] = np.maximum(steps[:, :, : 2 * last], _FRESH_START)
        steps += scores
        sources[:, 2 * i : 2 * i + 2] = steps.argmax(axis=2).T
        scores[:, 2 * i : 2 * i + 2] = steps.max(axis=2).T + gains[i]

    rhythm, state = np.unravel_index(scores[:, :-1].argmax(), (len(cycles), 2 * count))
    path = []
    while state != 2 * count:
        path.append(state)
        state = sources[rhythm, state]
    return np.divmod(np.array(path[::-1], np.int64), 2)


def label(peaks: Peaks, s2_evidence: Floats, doubt: Floats | None = None) -> list[Sound]:
    """The sounds that `choose` picks."""
    chosen, kinds = choose(peaks, s2_evidence, doubt)
    return to_sounds(kinds, peaks.starts[chosen], peaks.centres[chosen], peaks.ends[chosen])


def to_sounds(kinds: Ints, starts: Ints, centres: Ints, ends: Ints) -> list[Sound]:
    """From frames to seconds, with neighbours that overlap cut back to leave a frame between."""
    between = (centres[:-1] + centres[1:]) // 2
    starts = np.concatenate([starts[:1], np.maximum(starts[1:], between + 1)])
    ends = np.concatenate([np.minimum(ends[:-1], between), ends[-1:]])
    times = np.stack([starts, ends, centres + 0.5], axis=1) / FRAME_HZ
    return [
        Sound("s2" if kind else "s1", *row) for kind, row in zip(kinds, times.tolist(), strict=True)
    ]
