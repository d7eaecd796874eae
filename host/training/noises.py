"""Sounds that are not a heart: recorded clips, and made-up ones of the same kinds."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, lfilter

import edgeheart
from edgeheart.arrays import Floats, resample
from edgeheart.kernel.spec import RATE_HZ

Random = np.random.Generator


def split_clips(folder: Path) -> tuple[list[Path], list[Path]]:
    """The noise clips to train on, and those kept for tests.

    Kept are all lung sounds, one speaker, and every third clip of each other kind.
    """
    train: list[Path] = []
    kept: list[Path] = []
    for kind in sorted(path for path in folder.iterdir() if path.is_dir()):
        for index, path in enumerate(sorted(kind.iterdir())):
            (kept if kind.name == "lung" or index % 3 == 2 else train).append(path)
    return train, kept


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def unit(x: Floats) -> Floats:
    """Scaled to an RMS of 1."""
    scaled: Floats = x / (np.sqrt(np.mean(x**2)) + 1e-9)
    return scaled


def filtered(x: Floats, order: int, hz: float | tuple[float, float], kind: str) -> Floats:
    result: Floats = lfilter(*butter(order, hz, kind, fs=RATE_HZ), x)
    return result


def _steady(rng: Random, size: int) -> Floats:
    hz = np.maximum(np.fft.rfftfreq(size, 1 / RATE_HZ), log_uniform(rng, 1, 100))
    shape = hz ** -rng.choice([0, 0.5, 1, rng.uniform(-0.3, 2)])
    if rng.random() < 0.4:
        octaves = np.log2(hz / log_uniform(rng, 30, 900)) / log_uniform(rng, 0.15, 1.5)
        shape = shape * (0.02 + np.exp(-(octaves**2)))
    return np.fft.irfft(np.fft.rfft(rng.normal(size=size)) * shape, size)


def _tone(rng: Random, size: int) -> Floats:
    hz = rng.choice([50, 60, log_uniform(rng, 15, 300), log_uniform(rng, 15, 1900)])
    sweep = np.geomspace(1, log_uniform(rng, 0.2, 5) if rng.random() < 0.2 else 1, size)
    wave: Floats = np.sin(2 * np.pi * np.cumsum(hz * sweep) / RATE_HZ)
    return np.tanh(wave * log_uniform(rng, 1, 30)) if rng.random() < 0.3 else wave


def _notes(rng: Random, size: int) -> Floats:
    """Music if the notes hold their pitch and keep time, else a voice."""
    sound, at = np.zeros(size), 0
    music, beat_s, key_hz = rng.random() < 0.6, rng.uniform(0.15, 0.7), log_uniform(rng, 55, 450)
    decay_s, brightness = log_uniform(rng, 0.08, 2), rng.uniform(0.5, 2.5)
    while at < size:
        length_s = beat_s * rng.choice([0.5, 1, 1, 1, 2]) if music else log_uniform(rng, 0.1, 0.7)
        t = np.arange(min(int(length_s * RATE_HZ), size - at)) / RATE_HZ
        glide = 1 if music else 1 + rng.normal(0, 0.15) * t / length_s
        shape = np.exp(-t / decay_s) if music else np.sin(np.pi * t / length_s) ** 2
        for _ in range(rng.integers(1, 4) if music else 1):
            hz = key_hz * 2 ** (rng.integers(0, 13) / 12)
            for harmonic in range(1, min(7, int(1900 / hz) + 1)):
                wave = np.sin(2 * np.pi * harmonic * hz * glide * t)
                sound[at : at + len(t)] += shape * wave * rng.uniform(0.3, 1) / harmonic**brightness
        at += len(t) + (0 if music else int(rng.exponential(0.15) * RATE_HZ))
    return sound


def _handling(rng: Random, size: int) -> Floats:
    """Knocks and rubbing, at no steady rate and no steady loudness."""
    sound, textures = np.zeros(size), [unit(_steady(rng, size)) for _ in range(4)]
    for at in rng.integers(0, size, rng.poisson(log_uniform(rng, 0.3, 6) * size / RATE_HZ)):
        length = log_uniform(rng, 0.002, 0.25) * RATE_HZ
        age = np.arange(min(int(6 * length), size - at)) / length
        shape = np.exp(-age) * (age if rng.random() < 0.5 else 1) * np.exp(rng.normal())
        sound[at : at + len(age)] += shape * textures[rng.integers(4)][at : at + len(age)]
    return sound


def _swelling(rng: Random, size: int) -> Floats:
    """Noise that comes and goes, like breath or traffic."""
    t = np.arange(size) / RATE_HZ
    knots = np.arange(0, t[-1] + 2, log_uniform(rng, 0.1, 1.5))
    swell = np.interp(t, knots, rng.normal(size=len(knots))) * rng.uniform(0.3, 1.5)
    if rng.random() < 0.4:
        swell = np.sin(2 * np.pi * log_uniform(rng, 0.15, 1) * t) * rng.uniform(0.5, 2)
    sound: Floats = _steady(rng, size) * np.exp(swell)
    return sound


def _resonant(rng: Random, x: Floats, low_hz: float, high_hz: float) -> Floats:
    """Through a few resonances, as of a throat or a door."""
    hz = np.maximum(np.fft.rfftfreq(len(x), 1 / RATE_HZ), 1)
    shape = np.full(len(hz), log_uniform(rng, 0.003, 0.2))
    for _ in range(rng.integers(1, 5)):
        centre_hz, sharpness = log_uniform(rng, low_hz, high_hz), log_uniform(rng, 2, 15)
        shape = shape + rng.random() / (1 + 1j * sharpness * (hz / centre_hz - centre_hz / hz))
    return np.fft.irfft(np.fft.rfft(x) * shape, len(x))


def _volleys(rng: Random, size: int, step_s: float, most: int) -> Iterator[int]:
    """The first samples of events that come a few at a time."""
    at = int(rng.uniform(0, 0.3) * RATE_HZ)
    while True:
        for _ in range(rng.integers(1, most + 1)):
            if at >= size:
                return
            yield at
            at += int(step_s * rng.uniform(0.85, 1.18) * RATE_HZ)
        at += int(rng.uniform(0.1, 1.2) * RATE_HZ)


def _knocks(rng: Random, size: int) -> Floats:
    """Knocks, taps and steps."""
    blows, length = np.zeros(size), log_uniform(rng, 0.002, 0.05) * RATE_HZ
    for at in _volleys(rng, size, log_uniform(rng, 0.11, 0.4), 7):
        age = np.arange(min(int(6 * length), size - at)) / length
        blows[at : at + len(age)] += np.exp(rng.normal(0, 0.35) - age) * rng.normal(size=len(age))
    return _resonant(rng, blows, 60, rng.choice([300, 1500]))


def _throat(rng: Random, size: int) -> Floats:
    """Coughs, laughs and barks: breath and voice in sudden, repeated bursts."""
    sound, step_s = np.zeros(size), log_uniform(rng, 0.15, 0.6)
    pitch_hz, voiced = log_uniform(rng, 95, 550), rng.choice([0, 0.5, 1, 3])
    attack = log_uniform(rng, 0.03, 0.4)
    for at in _volleys(rng, size, step_s, 8 if step_s < 0.3 else 3):
        length = int(step_s * rng.uniform(0.45, 1) * RATE_HZ)
        age = np.arange(min(length, size - at)) / length
        glide = np.exp(rng.normal(0, 0.1) + rng.normal(-0.15, 0.2) * age)
        voice = 3.5 * (np.cumsum(pitch_hz * glide) / RATE_HZ % 1 - 0.5)
        shape = np.minimum(age / attack, 1) * (1 - age) ** rng.uniform(1, 3)
        source = voiced * voice + rng.normal(size=len(age))
        sound[at : at + len(age)] += shape * source * np.exp(rng.normal(0, 0.3))
    return _resonant(rng, sound, rng.choice([200, 200, 700]), 1900)


def _alarm(rng: Random, size: int) -> Floats:
    """Beeps, bells, buzzers and sirens."""
    t = np.arange(size) / RATE_HZ
    hz = log_uniform(rng, 200, 1950) * np.ones(size)
    if rng.random() < 0.3:
        swing = np.sin(2 * np.pi * log_uniform(rng, 0.3, 12) * t)
        hz *= 1 + rng.uniform(0.03, 0.25) * (swing if rng.random() < 0.5 else np.sign(swing))
    wave = np.zeros(size)
    for ratio in (1, *rng.uniform(0.3, 2.5, rng.integers(4))):
        wave += np.sin(2 * np.pi * np.cumsum(hz * ratio) / RATE_HZ) * rng.uniform(0.2, 1)
    age = t / log_uniform(rng, 0.06, 1.2) % 1
    shape = np.exp(-age * rng.uniform(1, 8)) if rng.random() < 0.4 else age < rng.uniform(0.2, 1.1)
    ringing = t / rng.uniform(0.8, 3) % 1 < rng.uniform(0.5, 1.3)
    sound: Floats = wave * uniform_filter1d(1.0 * shape * ringing, int(rng.integers(2, 40)))
    return sound


class Noises:
    """A stock of noises, each of RMS 1, to cut pieces from."""

    def __init__(self, clips: list[Path], size: int, rng: Random) -> None:
        self._rng, self._size = rng, size + RATE_HZ
        kinds: dict[str, list[Floats]] = {}
        for path in clips:
            clip = edgeheart.load(path)
            sound = resample(clip.samples, clip.rate_hz, RATE_HZ)
            kinds.setdefault(path.parent.name, []).append(unit(sound - sound.mean()))
        made = {
            make: [self._stock(make(rng, self._size)) for _ in range(200)]
            for make in (_steady, _tone, _notes, _handling, _swelling, _knocks, _throat, _alarm)
        }
        recorded = [self._stock(self._chain(kind)) for kind in kinds.values() for _ in range(80)]
        self.steady = made[_steady]
        sudden = (_notes, _handling, _swelling, _knocks, _knocks, _throat, _throat, _alarm)
        self.bursts = [*(sound for make in sudden for sound in made[make]), *recorded, *recorded]
        self.any = [*self.bursts, *4 * self.steady, *2 * made[_tone]]

    def cut(self, stock: list[Floats], size: int) -> Floats:
        sound = stock[self._rng.integers(len(stock))]
        start = self._rng.integers(len(sound) - size + 1)
        return sound[start : start + size]

    def _stock(self, sound: Floats) -> Floats:
        if self._rng.random() < 0.35:  # as heard through a chest piece
            sound = filtered(sound, 2, log_uniform(self._rng, 150, 900), "lowpass")
        stocked: Floats = unit(sound).astype(np.float32)
        return stocked

    def _chain(self, clips: list[Floats]) -> Floats:
        """Clips of one kind end to end, at another speed."""
        rng, speed = self._rng, log_uniform(self._rng, 0.65, 1.4)
        pause_s, pieces = rng.choice([0, 0.1, 0.4]), list[Floats]()
        while sum(map(len, pieces)) < self._size * speed + 2:
            pieces += [clips[rng.integers(len(clips))]]
            pieces += [np.zeros(int(rng.uniform(0.5, 1.5) * pause_s * RATE_HZ))]
        sound = np.concatenate(pieces)
        chain: Floats = np.interp(np.arange(self._size) * speed, np.arange(len(sound)), sound)
        return chain
