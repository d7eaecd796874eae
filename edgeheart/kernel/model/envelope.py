"""The Shannon envelope in integers, at 1 kHz."""

from itertools import accumulate

import numpy as np

from edgeheart.arrays import Ints
from edgeheart.kernel import spec
from edgeheart.kernel.config import Biquad, Config
from edgeheart.kernel.model.fixed import bit_length, look_up
from edgeheart.kernel.reference.envelope import half_cycle_ends

_LIMIT = 1 << 25  # of all but the lowest four bits


def _biquad(x_q12: Ints, section: Biquad, middle: int) -> Ints:
    gain, a1, a2 = section
    out, y1, y2 = [], 0, 0
    for drive in (gain * np.convolve(x_q12, (1, middle, 1))[:-2] + (1 << 27)).tolist():
        y = (drive - a1 * y1 - a2 * y2) >> 28
        y1, y2 = min(max(y >> 4, -_LIMIT), _LIMIT - 1) * 16 + (y & 15), y1
        out.append(y1)
    return np.array(out)


def shannon_q16(x_q4: Ints, config: Config) -> tuple[Ints, Ints]:
    """The band in Q12, and the Shannon energy of each of its samples."""
    y_q12 = _biquad(_biquad(x_q4 * 256, config.highpass, -2), config.lowpass, 2)
    frames = np.abs(y_q12).reshape(-1, spec.ENVELOPE_SAMPLES)
    peaks = accumulate(
        np.maximum(frames.max(axis=1), spec.PEAK_FLOOR_Q12).tolist(),
        lambda peak, new: max(peak - (peak >> spec.PEAK_DECAY_SHIFT), new),
    )
    peak = np.array(list(peaks))[:, None]
    shift = bit_length(peak) - 16
    share_q16 = (frames >> shift) * ((2**31 - 1) // (peak >> shift)) >> 15
    return y_q12, look_up(spec.SHANNON_Q16, share_q16.ravel(), 8)


def hops_q16(energy_q16: Ints) -> Ints:
    """The sum over each 10 ms."""
    sums: Ints = energy_q16.reshape(-1, spec.ENVELOPE_HOP).sum(axis=1)
    return sums


def fixed_windows(energy_q16: Ints) -> Ints:
    """A row a window: its end in ms, and its value."""
    values = (np.convolve(hops_q16(energy_q16), (1, 1))[:-1] + 10) // 20
    return np.column_stack([spec.ENVELOPE_HOP * np.arange(1, len(values) + 1), values])


def half_cycle_windows(y_q12: Ints, energy_q16: Ints) -> Ints:
    """A row a window: its end in ms, and its value."""
    ends = half_cycle_ends(y_q12 < 0)
    before, after = y_q12[ends - 1], y_q12[ends]
    span = np.maximum(np.abs(before) + np.abs(after), 1)
    shift = np.maximum(bit_length(span) - 22, 0)
    crossed = (before < 0) != (after < 0)
    crossing_q8 = np.where(crossed, (np.abs(before) >> shift) * 256 // (span >> shift), 128)
    length_q8 = np.maximum(np.diff(256 * ends + crossing_q8, prepend=0), 256)
    sums = np.diff(np.cumsum(energy_q16)[ends - 1], prepend=0)
    return np.column_stack([ends, (sums * 256 + length_q8 // 2) // length_q8])


def of_frames(x_q4: Ints, heard: Ints, config: Config) -> tuple[Ints, Ints]:
    """The windows, and every frame's hops, when only the frames numbered in `heard` are heard."""
    frames = x_q4.reshape(-1, spec.ENVELOPE_SAMPLES)
    y_q12, energy_q16 = shannon_q16(frames[heard].ravel(), config)
    fixed = config.windows == "fixed"
    windows = fixed_windows(energy_q16) if fixed else half_cycle_windows(y_q12, energy_q16)
    frame = (windows[:, 0] - fixed) // spec.FRAME_MS  # a fixed window may end with its frame
    windows[:, 0] += (heard[frame] - frame) * spec.FRAME_MS
    hops = np.zeros((len(frames), spec.ENVELOPE_SAMPLES // spec.ENVELOPE_HOP), dtype=np.int64)
    hops[heard] = hops_q16(energy_q16).reshape(len(heard), -1)
    return windows, hops.ravel()


def centre_ms(sound_hops_q16: Ints) -> int:
    """How far into a sound half its envelope has passed."""
    hops = sound_hops_q16 >> 2
    doubled, total = 2 * np.cumsum(hops), int(hops.sum())
    if total == 0:
        return len(hops) * spec.ENVELOPE_HOP // 2
    at = int(np.searchsorted(doubled, total))
    within = spec.ENVELOPE_HOP * (total - doubled[at] + 2 * hops[at]) // (2 * hops[at])
    return max(int(spec.ENVELOPE_HOP * at + within) - spec.ENVELOPE_DELAY_MS, 0)
