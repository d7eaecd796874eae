"""The non-repeating share of beat energy (Millette and Baddour 2011, equations 1 to 4)."""

from collections.abc import Sequence

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.kernel import spec
from edgeheart.kernel.config import Config


def in_band(x: Floats, config: Config) -> Floats:
    """After a second-order Butterworth filter at each edge of the config's energy band."""
    from scipy.signal import butter, sosfilt

    for corner_hz, kind in zip(config.energy_corners_hz, ("highpass", "lowpass"), strict=True):
        if corner_hz:
            x = sosfilt(butter(2, corner_hz, kind, fs=config.energy_rate_hz, output="sos"), x)
    return x


def best_shift(x: Floats, rate_hz: int, start: int, summed: Floats) -> int:
    """How many samples on from `start` a whole beat best matches the sum of the beats before it.

    Both are high-passed at about 20 Hz first, so that rumble has no say.
    """
    from scipy.signal import lfilter

    reach = spec.ALIGN_SEARCH_MS * rate_hz // 1000
    pole = 1 - spec.SEARCH_RATE_HZ / 2**spec.RUMBLE_SHIFT / rate_hz
    around, pattern = (
        lfilter((1, -1), (1, -pole), y - y[0])
        for y in (x[start - reach : start + len(summed) + reach], summed)
    )
    return int(np.correlate(around, pattern).argmax()) - reach


def nondeterministic_percent(x: Floats, rate_hz: int, starts: Sequence[int], length: int) -> float:
    """For the beats of `length` samples at `starts`, after a 2.5 Hz high-pass.

    The weight of all earlier beats is halved whenever the total reaches HALVING_BEATS.
    """
    from scipy.signal import lfilter

    x = lfilter((1, -1), (1, 125 / 8 / rate_hz - 1), x)
    sums, squares, weight = np.zeros(length), 0.0, 0
    for start in starts:
        beat = x[start : start + length]
        sums, squares, weight = sums + beat, squares + float(beat @ beat), weight + 1
        if weight == spec.HALVING_BEATS:
            sums, squares, weight = sums / 2, squares / 2, weight // 2
    return float(100 * (1 - sums @ sums / weight / squares)) if squares else 0.0
