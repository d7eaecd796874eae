"""Made-up hearts, for what the recorded ones lack. Each sound has its own pitch and loudness."""

from dataclasses import dataclass

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.beats import Row, Segmentation, Sound
from edgeheart.kernel.spec import RATE_HZ
from training.noises import Random, filtered, log_uniform, unit

DURATION_S = 12
_SIZE = DURATION_S * RATE_HZ


@dataclass(frozen=True)
class _Timing:
    s1_s: Floats  # the middle of each S1
    systole_s: float  # to the middle of S2
    brevity: float  # sounds shorten as the heart speeds up


def _timing(rng: Random) -> _Timing:
    rate_bpm = log_uniform(rng, 27, 235) if rng.random() < 0.4 else rng.uniform(52, 150)
    cycle_s = 60 / rate_bpm
    systole_s = max(0.45 - 0.0018 * rate_bpm, 0.42 * min(cycle_s, 0.45))
    systole_s *= rng.uniform(0.65 if rate_bpm < 100 and rng.random() < 0.12 else 0.85, 1.15)
    unevenness = rng.uniform(0.05, 0.32) if rng.random() < 0.33 else rng.uniform(0, 0.04)
    cycles_s = cycle_s * np.exp(unevenness * rng.normal(size=int(2 * DURATION_S / cycle_s)))
    s1_s = rng.uniform(0.1, 0.5) + np.cumsum(np.r_[0, np.maximum(cycles_s, systole_s + 0.11)])
    return _Timing(s1_s[s1_s + systole_s < DURATION_S - 0.1], systole_s, min(cycle_s / 0.7, 1))


def _thud(rng: Random, hz: float, length_s: float) -> Floats:
    """A short tone or rush, 400 ms long with its weight in the middle and a peak of 1."""
    t = np.arange(-RATE_HZ // 5, RATE_HZ // 5) / RATE_HZ
    age = np.maximum(t / length_s + 0.3, 0) * 5
    shape = np.exp(-8 * (t / length_s) ** 2) if rng.random() < 0.5 else age**2 * np.exp(-2 * age)
    wave = np.sin(2 * np.pi * hz * t * (1 - rng.uniform(0, 0.2) * t / length_s) + 6 * rng.random())
    if rng.random() < 0.3:
        wave = filtered(rng.normal(size=len(t)), 1, (hz / 1.7, hz * 1.7), "bandpass")
    thud: Floats = shape * wave / np.abs(shape * wave).max()
    return thud


def _murmur(rng: Random, starts_s: Floats, ends_s: Floats, corners: tuple[float, ...]) -> Floats:
    shape = np.zeros(_SIZE)
    for start, end in (np.column_stack([starts_s, ends_s]) * RATE_HZ).astype(int).tolist():
        part = shape[start:end]
        part[:] = np.interp(np.linspace(0, 1, len(part)), (0, 0.06, 0.5, 0.94, 1), (0, *corners, 0))
    blowing = rng.random() < 0.3  # as high as a breath or a cough, and told from one by its timing
    low_hz = rng.uniform(180, 500) if blowing else log_uniform(rng, 45, 300)
    band_hz = low_hz, min(low_hz * rng.uniform(2.2 if blowing else 1.5, 6), 1900)
    order = int(rng.integers(1 if blowing else 2, 5))
    return shape * unit(filtered(rng.normal(size=_SIZE), order, band_hz, "band"))


def _murmurs(rng: Random, timing: _Timing, systolic: float) -> list[Floats]:
    s1_s, systole_s, murmurs = timing.s1_s, timing.systole_s, []
    corners: tuple[float, float, float]
    if rng.random() < systolic:
        first, last, corners = (
            (rng.uniform(0, 0.15), rng.uniform(0.9, 1.05), (1, 1, 1)),
            (0.12, 0.65, (1, 0.6, 0)),
            (rng.uniform(0.15, 0.35), rng.uniform(0.7, 0.95), (0.05, 1, 0.05)),
            (0.5, 0.95, (0, 0.6, 1)),
        )[rng.integers(4)]
        murmurs.append(_murmur(rng, s1_s + first * systole_s, s1_s + last * systole_s, corners))
    if rng.random() < 0.15:
        s2_s, diastole_s = s1_s[:-1] + systole_s, np.diff(s1_s) - systole_s
        first, last, corners = (
            (0.04, rng.uniform(0.4, 0.9), (1, 0.5, 0.05)),
            (0.04, rng.uniform(0.4, 0.9), (1, 0.5, 0.05)),
            (0.25, 0.95, (0.7, 0.4, rng.uniform(0, 1))),
        )[rng.integers(3)]
        starts_s, ends_s = s2_s + first * diastole_s, s2_s + last * diastole_s
        murmurs.append(0.4 * _murmur(rng, starts_s, ends_s, corners))  # these are the softer kind
    return murmurs


def heart(rng: Random) -> tuple[Floats, list[Row], bool | None]:
    """The samples, the states, and whether there is a murmur; None for one too faint to tell."""
    timing = _timing(rng)
    systole_s, brevity, slow = timing.systole_s, timing.brevity**0.5, timing.brevity > 0.7
    hz = log_uniform(rng, 30, 130) if rng.random() < 0.85 else log_uniform(rng, 130, 330)
    s2_hz = hz * log_uniform(rng, 0.85, 2.6)
    s2 = log_uniform(rng, 0.3, 2) if rng.random() < 0.55 else log_uniform(rng, 0.02, 8)
    no_s2 = rng.random() < 0.09 and systole_s > 0.2
    split_s = rng.uniform(0.02, 0.09) * brevity if slow and rng.random() < 0.25 else 0
    dull_hz, gallop = min(hz * rng.uniform(0.45, 0.9), 70), log_uniform(rng, 0.1, 1.3)
    samples, swing = np.zeros(_SIZE + RATE_HZ), rng.uniform(0, 0.25)
    for chance, after_s, level, pitch_hz, length_s in (
        (1, 0, 1, hz, rng.uniform(0.04, 0.12)),
        (0.3, rng.uniform(0.015, 0.055), rng.uniform(0.3, 1), 1.3 * hz, rng.uniform(0.03, 0.07)),
        (not no_s2, systole_s, s2, s2_hz, rng.uniform(0.025, 0.08)),
        (split_s > 0 and not no_s2, systole_s + split_s, s2 * rng.uniform(0.4, 1.1), s2_hz, 0.045),
        (0.25 * slow, systole_s + rng.uniform(0.12, 0.19), gallop, dull_hz, 0.08),
        (0.15 * slow, -rng.uniform(0.07, 0.12), log_uniform(rng, 0.1, 0.8), dull_hz, 0.06),
        (0.1 * slow, systole_s * rng.uniform(0.25, 0.75), rng.uniform(0.1, 0.8), 2 * s2_hz, 0.02),
        (0.08 * slow, systole_s + rng.uniform(0.05, 0.11), rng.uniform(0.1, 0.7), 2 * hz, 0.025),
    ):  # fmt: skip
        if rng.random() < chance:  # S1, its split, S2, its split, S3, S4, a click, a snap
            thud = level * _thud(rng, min(pitch_hz, 700), length_s * brevity)
            for at in ((timing.s1_s + after_s + 0.3) * RATE_HZ).astype(int).tolist():
                samples[at : at + len(thud)] += thud * np.exp(rng.normal(0, swing))
    samples, murmurs = (
        samples[RATE_HZ // 2 :][:_SIZE],
        _murmurs(rng, timing, 0.6 if no_s2 else 0.36),
    )
    level = log_uniform(rng, 0.04, 0.9) if rng.random() < 0.8 else log_uniform(rng, 0.003, 0.04)
    for murmur in murmurs:
        samples += murmur * level * log_uniform(rng, 0.7, 1.4)
    samples += rng.normal(size=_SIZE) * log_uniform(rng, 0.00003, 0.05)

    half_s, sounds = min(0.055, 0.27 * systole_s), []
    for s1_s in timing.s1_s.tolist():
        s2_s = s1_s + systole_s
        sounds.append(Sound("s1", s1_s - half_s, s1_s + half_s, s1_s))
        sounds.append(Sound("s2", s2_s - 0.85 * half_s, s2_s + 0.85 * half_s + split_s, s2_s))
    heard = None if murmurs and level < 0.07 else bool(murmurs)
    return samples, Segmentation(tuple(sounds), DURATION_S).rows(), heard
