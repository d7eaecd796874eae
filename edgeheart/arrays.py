"""Array types, and the few array operations that every part shares."""

from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Pcm: TypeAlias = NDArray[np.int16]


def runs(mask: Bools) -> list[tuple[int, int]]:
    """The start and end (exclusive) of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def middle(values: NDArray[Any]) -> Any:
    """The median along the first axis. On a recording's beats this is several times quicker than
    `numpy.median`, which spends its time preparing."""
    ordered = np.sort(values, axis=0)
    return (ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def resampling_ratio(from_hz: float, to_hz: float) -> Fraction:
    """Output samples per input sample: exact for the usual rates, else within a few ppm."""
    return (Fraction(to_hz) / Fraction(from_hz)).limit_denominator(50_000)


def resample(samples: Floats, from_hz: float, to_hz: float) -> Floats:
    """Change the sample rate with no delay, and with no step at the ends from an offset."""
    ratio = resampling_ratio(from_hz, to_hz)
    if ratio == 1 or samples.size == 0:
        return samples
    from scipy.signal import resample_poly

    offset = samples.mean()
    resampled: Floats = resample_poly(samples - offset, ratio.numerator, ratio.denominator) + offset
    return resampled
