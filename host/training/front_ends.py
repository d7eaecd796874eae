"""What prototype stethoscopes do to a heart's sound, for training and for benchmarks.

Every function takes and gives samples at 4 kHz. The first four do one stated thing. Those that take
`rng` draw their settings from the range that prototypes show, and give an RMS of 1.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import lfilter

from edgeheart.arrays import Floats
from edgeheart.kernel.spec import RATE_HZ
from training.noises import Random, filtered, log_uniform, unit

_OCTAVES_HZ = 2.0 ** np.arange(3, 12)


def _level(x: Floats, window_s: float) -> Floats:
    level: Floats = np.sqrt(uniform_filter1d(x * x, max(int(window_s * RATE_HZ), 1)).clip(min=0))
    return level


def gated(
    x: Floats,
    *,
    shut_share: float = 0.5,
    floor: float = 0.0,
    window_s: float = 0.02,
    hold_s: float = 0.0,
    ramp_s: float = 0.005,
) -> Floats:
    """A noise gate, which turns the quietest `shut_share` of the time down to `floor`."""
    level = _level(x, window_s)
    is_open = level > np.quantile(level[::8], shut_share)
    hold = 1 + 2 * int(hold_s * RATE_HZ / 2)
    held = maximum_filter1d(is_open, hold, origin=hold // 2).astype(x.dtype)
    gain: Floats = uniform_filter1d(held, max(int(ramp_s * RATE_HZ), 1))
    return x * (floor + (1 - floor) * gain)


def levelled(x: Floats, *, release_s: float = 0.3, strength: float = 0.7) -> Floats:
    """Automatic gain control, with a fast attack. At a `strength` of 1 all peaks come out alike."""
    decay = np.arange(len(x)) / (release_s * RATE_HZ)
    level = np.log(_level(x, 0.005) + 0.05 * x.std() + 1e-12)
    peak = np.maximum.accumulate(level + decay) - decay
    controlled: Floats = x * np.exp(-strength * peak)
    return controlled


def hummed(x: Floats, *, hz: float = 49.8, level: float = 10.0) -> Floats:
    """With one tone of mains hum, whose RMS is `level` times the sound's."""
    tone = np.sqrt(2) * np.sin(2 * np.pi * hz / RATE_HZ * np.arange(len(x)))
    loud: Floats = x + level * x.std() * tone
    return loud


def coarse(x: Floats, *, levels: float = 60, offset: float = 0.0) -> Floats:
    """Through a converter of which the sound's peaks span only so many levels."""
    step = 2 * np.abs(x).max() / levels or 1.0
    rounded: Floats = np.round(x / step + offset) * step
    return rounded


def chest_piece(x: Floats, rng: Random) -> Floats:
    """Another frequency response: tilted, uneven, cut off at either end, ringing or echoing."""
    size = fft.next_fast_len(len(x), real=True)
    hz = np.maximum(fft.rfftfreq(size, 1 / RATE_HZ), 1).astype(np.float32)
    tilt_db = rng.uniform(-6, 12) * (rng.random() < 0.5)  # an octave; the top is a wide-band piece
    gains_db = tilt_db * np.minimum(np.arange(len(_OCTAVES_HZ)), rng.uniform(4, 7))
    gains_db += rng.normal(0, rng.uniform(0, 6), len(_OCTAVES_HZ))
    gain = 10 ** (np.interp(np.log(hz), np.log(_OCTAVES_HZ), gains_db).astype(np.float32) / 20)
    x = fft.irfft(fft.rfft(x.astype(np.float32), size) * gain, size)[: len(x)]
    if rng.random() < 0.3:
        x = filtered(x, int(rng.integers(1, 5)), log_uniform(rng, 20, 260), "highpass")
    elif rng.random() < 0.3:
        x = filtered(x, int(rng.integers(1, 5)), log_uniform(rng, 60, 600), "lowpass")
    if rng.random() < 0.35:
        pole = np.exp(-1 / (log_uniform(rng, 0.004, 0.035) * RATE_HZ))
        turn = 2 * np.pi * log_uniform(rng, 30, 450) / RATE_HZ
        ring = lfilter((1, 0, -1), (1, -2 * pole * np.cos(turn), pole**2), x)
        x = unit(x) + unit(ring) * log_uniform(rng, 0.3, 3)
    if rng.random() < 0.15:  # tubing, or a recorder's own processing, repeats each sound
        delay, fading, echo = int(rng.uniform(0.008, 0.03) * RATE_HZ), rng.uniform(0.5, 1), x
        for _ in range(rng.integers(1, 5)):
            echo = np.roll(echo, delay) * fading
            x = x + np.roll(echo, rng.integers(20)) * rng.choice([-1, 1])
    return unit(x)


def slow_converter(x: Floats, rng: Random) -> Floats:
    """As if sampled at 200 to 2000 Hz, so that the bands above half of that are empty."""
    size = fft.next_fast_len(len(x), real=True)
    top_hz = rng.choice([100, 125, 166, 250, 250, 500, 500, 500, 1000])
    gain = np.clip((1.1 - fft.rfftfreq(size, 1 / RATE_HZ) / top_hz) / 0.25, 3e-4, 1)
    return unit(fft.irfft(fft.rfft(x, size) * gain, size)[: len(x)])


def some_gate(x: Floats, rng: Random) -> Floats:
    return unit(
        gated(
            x,
            shut_share=rng.uniform(0.25, 0.78),
            floor=0 if rng.random() < 0.55 else log_uniform(rng, 0.01, 0.3),
            window_s=log_uniform(rng, 0.003, 0.06),
            hold_s=0 if rng.random() < 0.6 else rng.uniform(0, 0.06),
            ramp_s=log_uniform(rng, 0.0002, 0.02),
        )
    )


def some_gain_control(x: Floats, rng: Random) -> Floats:
    if rng.random() < 0.3:  # an amplifier driven too hard
        return unit(np.tanh(unit(x) / log_uniform(rng, 0.7, 4)))
    return unit(levelled(x, release_s=log_uniform(rng, 0.08, 2), strength=rng.uniform(0.3, 1)))


def some_hum(x: Floats, rng: Random) -> Floats:
    """Mains a little off 50 or 60 Hz, with harmonics. Only the heart keeps its RMS of 1."""
    hz = rng.choice([50, 60]) + rng.normal(0, rng.choice([0.05, 0.2, 0.3]))
    phase = (2 * np.pi * ((hz / RATE_HZ * np.arange(len(x))) % 1)).astype(np.float32)
    level = log_uniform(rng, 0.05, 4) if rng.random() < 0.4 else log_uniform(rng, 4, 25)
    rolloff, x = rng.uniform(0.9, 3.5), unit(x)
    for harmonic in range(1, rng.choice([2, 2, 4, 7])):
        x += level / harmonic**rolloff * np.sin(harmonic * phase + 6 * rng.random())
    return x


def some_coarse_converter(x: Floats, rng: Random) -> Floats:
    """The step is drawn against the RMS, since a recording's peaks are often knocks."""
    x = unit(x)
    levels = 2 * np.abs(x).max() / log_uniform(rng, 0.15, 2)
    return unit(coarse(x, levels=levels or 1, offset=rng.uniform(-0.5, 0.5) * rng.integers(2)))


def prototype(x: Floats, rng: Random) -> Floats:
    """Some of all the above, in the order in which a device would do them."""
    x = unit(x)
    for chance, change in (
        (0.5, chest_piece),
        (0.1, some_gain_control),
        (0.15, some_gate),
        (0.12, slow_converter),
        (0.15, some_coarse_converter),
        (0.18, some_hum),
    ):
        if rng.random() < chance:
            x = change(x, rng)
    return x
