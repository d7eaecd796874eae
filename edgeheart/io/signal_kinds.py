"""What a channel with no telling name is, by its samples."""

from typing import Literal, TypeAlias

import numpy as np

from edgeheart.arrays import Floats, resample
from edgeheart.ecg import bridged, looks_like_ecg
from edgeheart.io.source import Source
from edgeheart.recording import Recording

Kind: TypeAlias = Literal[
    "silent", "a counter", "a switch", "an ECG", "too slow for sound", "sound"
]

_EXCERPT_S = 20
_LATEST_START_S = 300  # so that a long file is not decoded to its middle
_HIGHEST_RATE_HZ = 2000  # heart sounds and murmurs lie under half of this
_SOUND_FROM_HZ = 20  # a pulse wave and breathing lie under this, and S1 and S2 over it
_DRIFT_UNDER_HZ = 2
_LEAST_SOUND_SHARE = 0.005
_MOST_SPIKES = 5  # samples at each extreme
_SURE = 0.75  # the kernel's confidence in a sound; it has less in the spikes of a noisy ECG
_SWITCH_LEVELS = 4  # digital pins and markers take no more values than this


def excerpts(source: Source, channels: list[int], rate_hz: float) -> dict[int, Floats]:
    """Some seconds from the middle, where the stethoscope is likeliest to be in place."""
    length = round(_EXCERPT_S * rate_hz)
    start = min(max(source.frames - length, 0) // 2, round(_LATEST_START_S * rate_hz))
    at, parts = 0, [np.empty((0, len(channels)))]
    for block in source.blocks():
        parts.append(block[max(start - at, 0) : start + length - at, channels])
        if (at := at + len(block)) >= start + length:
            break
    return dict(zip(channels, map(_without_spikes, np.concatenate(parts).T), strict=True))


def _without_spikes(values: Floats) -> Floats:
    """One garbled sample, as a serial line gives, would outweigh all the rest."""
    known = np.sort(values[np.isfinite(values)])
    if len(known) < 100 * _MOST_SPIKES:
        return values
    low, high = known[_MOST_SPIKES], known[-1 - _MOST_SPIKES]
    wild = (values < 2 * low - high) | (values > 2 * high - low)
    return np.where(wild, known[len(known) // 2], values)


def _is_counter(values: Floats) -> bool:
    """Whether it only rises, or only falls, but for wrapping round, by steps of much one size."""
    steps = np.diff(values)
    steps = steps[steps != 0]
    usual = np.median(steps)
    against = steps[steps * usual <= 0]
    wraps = bool((np.abs(against) > 0.5 * np.ptp(values)).all())
    return wraps and len(against) <= len(steps) / 4


def slowed(values: Floats, rate_hz: float) -> tuple[Floats, float]:
    """About its mean, with unit peak and no gaps, at no higher a rate than a heart needs."""
    slow_hz = min(rate_hz, _HIGHEST_RATE_HZ)
    values = bridged(values) / (np.abs(values[np.isfinite(values)]).max(initial=0) or 1)
    values = resample(values - values.mean(), rate_hz, slow_hz)
    return values / (np.abs(values).max() or 1), slow_hz


def sound_share(values: Floats, rate_hz: float) -> float:
    """How much of the power, drift aside, is high enough to be sound."""
    from scipy.signal import welch

    values, rate_hz = slowed(values, rate_hz)
    hz, power = welch(values, rate_hz, nperseg=min(len(values), round(2 * rate_hz)))
    return float(power[hz >= _SOUND_FROM_HZ].sum() / (power[hz >= _DRIFT_UNDER_HZ].sum() or 1))


def kind_of(values: Floats, rate_hz: float) -> Kind:
    known = values[np.isfinite(values)]
    if len(known) <= len(values) / 100 or np.ptp(known) == 0:
        return "silent"
    if len(np.unique(known)) <= _SWITCH_LEVELS:
        return "a switch"
    if _is_counter(known):
        return "a counter"
    if looks_like_ecg(*slowed(values, rate_hz)):
        return "an ECG"
    return "sound" if sound_share(values, rate_hz) >= _LEAST_SOUND_SHARE else "too slow for sound"


def heart_times_s(values: Floats, rate_hz: float) -> Floats:
    """When the kernel is sure of S1 or S2 outside noise; never, unless there is a heart rate."""
    from edgeheart.kernel import segment

    found = segment(Recording(*slowed(values, rate_hz)))
    sounds = found.sounds if found.heart_rate_bpm else ()
    times_s = [sound.centre_s for sound in sounds if (sound.confidence or 1) >= _SURE]
    return np.array([t for t in times_s if not any(n.start_s <= t <= n.end_s for n in found.noise)])
