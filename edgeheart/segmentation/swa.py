"""Segmentation by sliding window autocorrelation (Chao and Chan)."""

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks
from scipy.signal.windows import tukey

from edgeheart.arrays import Floats, Ints
from edgeheart.beats import Segmentation, Sound
from edgeheart.envelopes import normalised
from edgeheart.recording import Recording
from edgeheart.segmentation import fitted
from edgeheart.segmentation.blocks import segment_by_block
from edgeheart.segmentation.peaks import FRAME_HZ, HALF_SOUND, frame_means, smoothed
from edgeheart.segmentation.rules import (
    CYCLES_S,
    SYSTOLE_SPREAD,
    autocorrelation,
    to_sounds,
    usual_systole_s,
)

_RATE_HZ = 1000
_MORLET_HZ = np.geomspace(35, 200, 6)  # where S1 and S2 are strongest
_HOLD = 15  # samples: a half cycle of the lowest of those
_STEP = 8  # frames: 40 ms
_LEAD = 14  # frames from a boundary to the centre of S1
_STEADY = 4  # frames by which neighbouring offsets may differ
_LARGE = 0.85  # of the largest peak of the autocorrelation
_FADE_IN, _FADE_OUT = 40, 60  # frames over which the autocorrelation is tapered at its two ends
_SOUND_EDGE = 0.25  # of a sound's height: where it starts and ends
_SMOOTHING_S = 0.01  # of the magnitude that is matched: it merges the half cycles of a sound

# Cues for telling S1 from S2 in the averaged cycle, and their limits, in units of log height.
_ORDER_GAIN, _ORDER_LIMIT = 10, 0.5  # an interval of 45% of the cycle, or less, is systole
_LENGTH_LIMIT = 0.25  # half of that, so that the sounds' lengths settle only a near tie
_USUAL_WEIGHT = 0.25  # for each squared spread from the usual systole

# As shares of the heartbeat period.
_WINDOW = 0.75
_NEAREST, _FARTHEST_RIGHT, _FARTHEST_LEFT = 0.6, 1.8, 1.5


def segment(
    recording: Recording, *, morlet: bool = False, threshold: float = fitted.SWA_MORLET_THRESHOLD
) -> Segmentation:
    """Find the cycles, and repeat in each the S1 and S2 of their average.

    `morlet` first nulls the signal wherever no Morlet coefficient exceeds `threshold` times the
    mean of the largest.
    """
    return segment_by_block(
        recording, _RATE_HZ, lambda block: _find(keep_peaks(block, threshold) if morlet else block)
    )


def boundaries_s(segmentation: Segmentation) -> Floats:
    """The method's own output, from its segmentation: the start of each cycle, 70 ms before S1."""
    centres = np.array([sound.centre_s for sound in segmentation.sounds if sound.kind == "s1"])
    starts_s: Floats = centres[centres >= _LEAD / FRAME_HZ] - _LEAD / FRAME_HZ
    return starts_s


def keep_peaks(samples: Floats, threshold: float) -> Floats:
    """The wavelet pre-processor."""
    scales = pywt.frequency2scale("morl", _MORLET_HZ / _RATE_HZ)
    coefficients = pywt.cwt(normalised(samples, _RATE_HZ), scales, "morl")[0]
    largest = np.abs(coefficients).max(axis=0)
    # A real wavelet's coefficients cross zero within a sound, so hold them for a half cycle.
    kept: Floats = samples * (maximum_filter1d(largest, _HOLD) > threshold * largest.mean())
    return kept


def estimate_period(energy: Floats) -> int | None:
    """The heart rate estimator: the first large peak of the tapered autocorrelation, in frames."""
    shortest, longest = (round(cycle_s * FRAME_HZ) for cycle_s in CYCLES_S)
    taper = np.ones(longest)
    rise, first = tukey(2 * _FADE_IN, 1)[:_FADE_IN], shortest - _FADE_IN // 2
    taper[: first + _FADE_IN] = np.r_[np.zeros(first), rise]
    taper[-_FADE_OUT:] = tukey(4 * _FADE_IN, 1)[2 * _FADE_IN :][:_FADE_OUT]
    likeness = autocorrelation(energy)[: min(longest, len(energy) * 4 // 7)]
    likeness *= taper[: len(likeness)]
    lags = find_peaks(likeness, height=1e-9)[0]
    return int(lags[likeness[lags] >= _LARGE * likeness[lags].max()][0]) if lags.size else None


def similarity(short: Floats, long: Floats) -> Floats:
    """G of equation 4, for each offset at which `short` lies within `long`."""
    products = np.correlate(long, short)
    powers = np.correlate(long**2, np.ones(len(short)))
    result: Floats = products / np.sqrt(np.maximum(powers * (short @ short), 1e-300))
    return result


def _template_start(magnitude: Floats, period: int) -> int:
    """The start of the longest part of the offset sequence that stays about constant."""
    width, nearest = round(_WINDOW * period), round(_NEAREST * period)
    reach = round(_FARTHEST_LEFT * period) + width
    starts = range(0, max(1, len(magnitude) - reach), _STEP)
    offsets = [
        similarity(magnitude[at : at + width], magnitude[at + nearest : at + reach]).argmax()
        for at in starts
    ]
    changes = np.flatnonzero(np.abs(np.diff(offsets)) > _STEADY) + 1
    edges = np.concatenate([[0], changes, [len(offsets)]])
    return starts[int(edges[np.diff(edges).argmax()])]


def _boundaries(magnitude: Floats, start: int, period: int) -> Ints:
    """Step from the template to its best match, again and again, rightwards and leftwards."""
    width, nearest = round(_WINDOW * period), round(_NEAREST * period)
    margin = 2 * period  # lets the template hang over the ends
    padded = np.pad(magnitude, margin + width, constant_values=np.median(magnitude))
    origin = margin + width
    likeness = similarity(padded[origin + start : origin + start + width], padded)
    found = [start]
    while found[-1] + period < len(magnitude):
        first = found[-1] + nearest
        last = found[-1] + round(_FARTHEST_RIGHT * period)
        found.append(first + int(likeness[origin + first : origin + last].argmax()))
    while found[0] > period - width:
        first, last = found[0] - round(_FARTHEST_LEFT * period), found[0] - nearest
        found.insert(0, first + int(likeness[origin + first : origin + last].argmax()))
    return np.array(found)


def _average_cycle(magnitude: Floats, boundaries: Ints, period: int) -> Floats:
    whole = boundaries[(boundaries >= 0) & (boundaries + period <= len(magnitude))]
    cycle: Floats = sliding_window_view(magnitude, period)[whole].mean(axis=0)
    return cycle


def _place(cycle: Floats) -> tuple[int, int]:
    """The frame of S1 in an averaged cycle, and the frames from there to S2."""
    period = len(cycle)
    centres = find_peaks(np.tile(cycle, 3), distance=HALF_SOUND)[0] - period
    centres = centres[(centres >= 0) & (centres < period)]
    usual = usual_systole_s(period / FRAME_HZ) * FRAME_HZ
    if len(centres) < 2:
        return int(cycle.argmax()), round(min(usual, period / 2))
    systoles = (centres - centres[:, None]) % period
    heights = np.log(cycle[centres] - cycle.min() + 1e-12)
    lengths = np.log([sum(_extent(cycle, centre)) for centre in centres])
    scores = heights + heights[:, None]
    # S1 opens the shorter interval. Where the two are nearly equal, it is the longer sound.
    scores += np.clip(_ORDER_GAIN * (0.5 - systoles / period), -_ORDER_LIMIT, _ORDER_LIMIT)
    scores += np.clip(lengths[:, None] - lengths, -_LENGTH_LIMIT, _LENGTH_LIMIT)
    scores -= _USUAL_WEIGHT * (np.log(np.maximum(systoles, 1) / usual) / SYSTOLE_SPREAD) ** 2
    s1, s2 = np.unravel_index(scores.argmax(), scores.shape)
    return int(centres[s1]), int(systoles[s1, s2])


def _extent(cycle: Floats, centre: int) -> tuple[int, int]:
    """How many frames before and after its centre a sound stays above a quarter of its height."""
    around = np.take(
        cycle - cycle.min(), centre + np.arange(-HALF_SOUND, HALF_SOUND + 1), mode="wrap"
    )
    loud = around >= around[HALF_SOUND] * _SOUND_EDGE
    return int(np.cumprod(loud[HALF_SOUND::-1]).sum()) - 1, int(np.cumprod(loud[HALF_SOUND:]).sum())


def _find(samples: Floats) -> list[Sound]:
    samples = normalised(samples, _RATE_HZ)
    magnitude = smoothed(frame_means(np.abs(samples), _RATE_HZ), _SMOOTHING_S)
    period = estimate_period(np.sqrt(smoothed(frame_means(samples**2, _RATE_HZ))))
    if period is None:
        return []
    # The offset sequence gives only a rough start, which may be in systole. Move it to just before
    # S1, so that the template spans the steady part of the cycle, and match again.
    start = _template_start(magnitude, period)
    s1, _ = _place(_average_cycle(magnitude, _boundaries(magnitude, start, period), period))
    start += s1 - _LEAD
    start += period * (start < 0) - period * (start + period > len(magnitude))
    boundaries = _boundaries(magnitude, max(start, 0), period)

    cycle = _average_cycle(magnitude, boundaries, period)
    s1, systole = _place(cycle)
    centres = (boundaries[:, None] + np.array([s1, s1 + systole])).ravel().astype(np.int64)
    kinds = np.arange(len(centres)) % 2
    before, after = np.array([_extent(cycle, s1), _extent(cycle, s1 + systole)])[kinds].T
    kept = (centres >= 0) & (centres < len(magnitude))
    for end in (0, 1, -2, -1):  # a cycle that hangs over an end may have been matched to nothing
        usual = cycle[(s1 + kinds[end] * systole) % period]
        kept[end] &= magnitude.take(centres[end], mode="clip") > usual * _SOUND_EDGE
    kept[1:] &= centres[1:] > np.maximum.accumulate(centres)[:-1] + 3
    return to_sounds(kinds[kept], (centres - before)[kept], centres[kept], (centres + after)[kept])
