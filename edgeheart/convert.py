"""The integer model of edgeheart_convert.h: what a board makes of its converter's samples."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from edgeheart.arrays import Ints, Pcm
from edgeheart.errors import InputError
from edgeheart.kernel import spec
from edgeheart.kernel.model.fixed import rounded, saturate

__all__ = ["from_high_24", "from_low_24", "from_unsigned", "resample"]

LOWEST_HZ, HIGHEST_HZ = 500, 192_000
TAPS, PHASES = 12, 32
_KAISER_BETA = 7.0  # with 12 taps: flat to 0.3 of the lower rate, and 65 dB down from 0.7 of it
_SPARE_BITS = 6


def _whole(values: ArrayLike) -> Ints:
    array = np.asarray(values)
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"a converter gives whole numbers, and these are {array.dtype}")
    return array.astype(np.int64)


def _within(name: str, value: int, low: int, high: int) -> None:
    if not isinstance(value, int | np.integer) or not low <= value <= high:
        raise InputError(f"{name} is {value!r}; it must be a whole number from {low} to {high}")


def from_unsigned(codes: ArrayLike, *, bits: int) -> Pcm:
    """Unsigned codes with silence at half scale, as `eh_from_unsigned` takes them."""
    _within("bits", bits, 1, 16)
    return ((_whole(codes) % (1 << bits) << 16 - bits) - 32768).astype(np.int16)


def from_low_24(words: ArrayLike, *, gain_bits: int = 0) -> Pcm:
    """Signed samples in the low 24 bits of words, times 2**gain_bits, as `eh_from_low_24`."""
    _within("gain_bits", gain_bits, 0, 8)
    samples = (_whole(words) + (1 << 23)) % (1 << 24) - (1 << 23)
    return saturate(rounded(samples, 8 - gain_bits)).astype(np.int16)


def from_high_24(words: ArrayLike, *, gain_bits: int = 0) -> Pcm:
    """The same for the high 24 bits of 32, where I2S puts them, as `eh_from_high_24`."""
    return from_low_24(_whole(words) >> 8, gain_bits=gain_bits)


@cache
def sinc_q14() -> Ints:
    """A Kaiser-windowed sinc: a row for each phase from 0 to 1, each summing to exactly one."""
    time = np.arange(TAPS) - (TAPS // 2 - 1) - np.arange(PHASES + 1)[:, None] / PHASES
    shape = np.sinc(time) * np.i0(_KAISER_BETA * np.sqrt(1 - (time / (TAPS // 2)) ** 2))
    edges = np.round(np.cumsum(shape, axis=1) / shape.sum(axis=1, keepdims=True) * (1 << 14))
    table: Ints = np.diff(edges.astype(np.int64), axis=1, prepend=0)
    return table


def _weights_q14(phases: Ints, period: int) -> Ints:
    """A row of taps for each of `phases`, which count in 1 / `period` of a sample."""
    position_q31 = phases * ((1 << 31) // period)
    row, share_q10 = position_q31 >> 26, position_q31[:, None] >> 16 & 1023
    table = sinc_q14()
    weights: Ints = table[row] + rounded((table[row + 1] - table[row]) * share_q10, 10)
    return weights


def _spread(samples: Ints, down: int, up: int) -> Ints:
    first, phases = np.divmod(np.arange(len(samples)) * up, down)
    weights = _weights_q14(np.arange(down), down)
    sums = np.zeros(first[-1] + TAPS, np.int64)
    for tap in range(TAPS):
        np.add.at(sums, first + tap, samples * weights[phases, tap] >> _SPARE_BITS)
    gain_q31 = up * ((1 << 31) // down)
    return rounded(sums[: len(samples) * up // down] * gain_q31, 31 + 14 - _SPARE_BITS)


def _gather(samples: Ints, down: int, up: int) -> Ints:
    last, phases = np.divmod(np.arange(0, len(samples) * up, down), up)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(samples, (TAPS - 1, 0)), TAPS)
    return rounded((windows[last] * _weights_q14(phases, up)).sum(axis=1), 14)


def resample(samples: ArrayLike, *, rate_hz: int) -> Pcm:
    """16-bit samples at `rate_hz` as `eh_resample` turns them into 4 kHz, delay included."""
    _within("rate_hz", rate_hz, LOWEST_HZ, HIGHEST_HZ)
    whole = _whole(samples)
    if whole.ndim != 1 or (saturate(whole) != whole).any():
        raise InputError("the samples must be one row of 16-bit numbers")
    if rate_hz == spec.RATE_HZ or not whole.size:
        return whole.astype(np.int16)
    divisor = math.gcd(rate_hz, spec.RATE_HZ)
    change = _spread if rate_hz > spec.RATE_HZ else _gather
    changes = change(whole - whole[0], int(rate_hz) // divisor, spec.RATE_HZ // divisor)
    return saturate(changes + whole[0]).astype(np.int16)
