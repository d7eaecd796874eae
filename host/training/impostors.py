"""Signals that keep time and get wired or named in place of the sound, at 4 kHz."""

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.kernel.spec import RATE_HZ
from training.noises import Random, filtered, log_uniform, unit

Waves = list[tuple[float, float, float]]  # time in the beat (s), width (s), height


def _beats(rng: Random, size: int, cycle_s: float, waves: Waves) -> Floats:
    t = np.arange(-RATE_HZ // 2, RATE_HZ) / RATE_HZ
    beat = np.sum([top * np.exp(-0.5 * ((t - at) / width) ** 2) for at, width, top in waves], 0)
    signal, at, unevenness = np.zeros(size + 2 * len(t)), 0, log_uniform(rng, 0.005, 0.1)
    while at < size + len(t):
        signal[at : at + len(t)] += beat * rng.normal(1, 0.05)
        at += int(cycle_s * np.exp(rng.normal(0, unevenness)) * RATE_HZ)
    return signal[len(t) : -len(t)]


def ecg(rng: Random, size: int) -> Floats:
    """P, Q, R, S and T waves, as any lead might show them."""
    cycle_s, width = 60 / rng.uniform(45, 150), log_uniform(rng, 0.005, 0.018)
    waves = [
        (-0.16, 0.025, rng.uniform(0, 0.2)),
        (-2.5 * width, 0.7 * width, -rng.uniform(0, 0.25)),
        (0, width, 1.0),
        (2.8 * width, 0.9 * width, -log_uniform(rng, 0.05, 2)),
        (0.3 * cycle_s**0.5, rng.uniform(0.03, 0.06), rng.uniform(-0.2, 0.5)),
    ]
    return _beats(rng, size, cycle_s, waves)


def pulse(rng: Random, size: int) -> Floats:
    """An arterial or optical pulse wave, with its second, reflected peak."""
    cycle_s, rise = 60 / rng.uniform(45, 150), log_uniform(rng, 0.015, 0.07)
    waves = [
        (0, rise, 1.0),
        (2 * rise, 2 * rise, rng.uniform(0.4, 1)),
        (0.3 * cycle_s**0.5, rng.uniform(0.02, 0.09), rng.uniform(0.1, 0.6)),
    ]
    return _beats(rng, size, cycle_s, waves)


def counter(rng: Random, size: int) -> Floats:
    """A count that wraps round, or a line that goes up and down."""
    ramp: Floats = (np.arange(size) / (log_uniform(rng, 0.01, 3) * RATE_HZ) + rng.random()) % 1
    return ramp if rng.random() < 0.7 else np.where(ramp < rng.uniform(0.02, 0.6), 1.0, 0.0)


def any_signal(rng: Random, size: int, recorded_ecgs: list[Floats]) -> Floats:
    """One of the above or a recorded ECG, with an amplifier's noise, at an RMS of 1."""
    if recorded_ecgs and rng.random() < 0.35:
        lead = recorded_ecgs[rng.integers(len(recorded_ecgs))]
        at = np.arange(size) * log_uniform(rng, 0.6, 1.2) + rng.integers(len(lead) // 2)
        signal = np.interp(at, np.arange(len(lead)), lead)
    else:
        signal = (ecg, ecg, pulse, counter)[rng.integers(4)](rng, size)
    signal = unit(signal - signal.mean()) + log_uniform(rng, 0.0005, 0.15) * rng.normal(size=size)
    return unit(filtered(signal, 4, rng.choice([100, 220, 450, 1800]), "lowpass"))
