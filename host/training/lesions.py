"""Make an annotated heart harder in the ways in which a segmenter fails most."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from edgeheart.arrays import Floats, runs
from edgeheart.beats import State
from edgeheart.kernel.spec import FRAME_SAMPLES, RATE_HZ
from training.clip import FRAMES, SIZE, Clip
from training.corpus import UNKNOWN
from training.noises import Random, filtered, log_uniform, unit

_AUDIBLE = 0.3  # of the heart's RMS: an added murmur this loud is labelled as one


def _stretched(frames: Floats) -> Floats:
    smooth = np.convolve(frames, (0.25, 0.5, 0.25), "same")
    gain: Floats = np.interp(np.arange(SIZE) / FRAME_SAMPLES - 0.5, np.arange(FRAMES), smooth)
    return gain


def _during(clip: Clip, state: int) -> Floats:
    return _stretched(1.0 * (clip.states == state))


def _fade(clip: Clip, rng: Random) -> None:
    """S1 or S2 sinks into the diastolic background, partly or wholly."""
    quiet = clip.samples[np.repeat(clip.states == State.DIASTOLE, FRAME_SAMPLES)]
    sound = clip.states == (State.S2 if rng.random() < 0.6 else State.S1)
    wide = sound | np.roll(sound, 1) | np.roll(sound, -1)
    fade = _stretched(1.0 * wide) * min(rng.uniform(0.5, 1.1), 1)
    clip.samples = clip.samples * (1 - fade) + np.resize(quiet, SIZE) * np.sqrt(1 - (1 - fade) ** 2)


def _echo(clip: Clip, rng: Random) -> None:
    """S2 comes again: soon and bright as a wide split, or later and dull as a gallop."""
    echo = clip.samples * _during(clip, State.S2)
    if rng.random() < 0.4:
        delay_s, level = rng.uniform(0.04, 0.09), rng.uniform(0.4, 1.1)
    else:
        delay_s, level = rng.uniform(0.11, 0.18), rng.uniform(0.2, 0.7)
        echo = filtered(echo, 2, rng.uniform(60, 250), "lowpass")
    echo = np.roll(echo, int(delay_s * RATE_HZ)) * level
    clip.samples = clip.samples + echo * (1 - _during(clip, State.S1))


def _murmur(clip: Clip, rng: Random, state: State) -> None:
    """A murmur of any shape, which may run into the sounds. In systole it may be far louder than
    they are, or a hum of one pitch. Such a one is seldom diastolic, and must not pass for it."""
    corners = rng.uniform(0, 1, 4) ** rng.choice([0.2, 1])
    vibratory = state == State.SYSTOLE and rng.random() < 0.3
    if vibratory:
        corners = np.array([rng.uniform(0, 0.6), 1, rng.uniform(0.1, 0.7), 0])
    if state == State.DIASTOLE and rng.random() < 0.7:
        corners = np.array([1, rng.uniform(0.2, 0.8), rng.uniform(0, 0.3), 0])
    before, after = rng.integers(-1, 4, 2)
    frames = np.zeros(FRAMES)
    for start, end in runs(clip.states == state):
        part = frames[max(start - before, 0) : end + after]
        part[:] = np.interp(np.linspace(0, 3, len(part)), range(4), corners / corners.max())
        part *= np.exp(rng.normal(0, 0.15))
    low_hz = log_uniform(rng, 40, 370)
    band_hz = low_hz, low_hz * rng.uniform(1.4, 5)
    if vibratory:
        band_hz = (low_hz := log_uniform(rng, 65, 170)), low_hz * rng.uniform(1.15, 1.5)
    rush = unit(filtered(rng.normal(size=SIZE), int(rng.integers(1, 3)), band_hz, "bandpass"))
    level = log_uniform(rng, 0.2, 5) if state == State.SYSTOLE else log_uniform(rng, 0.08, 1.1)
    clip.samples = clip.samples + _stretched(frames) * rush * clip.samples.std() * level
    clip.murmur[:] = UNKNOWN
    clip.murmur[75:] = 1 if level > _AUDIBLE else UNKNOWN


def alter(clip: Clip, rng: Random) -> None:
    """Some of a faint or missing sound, an extra one, and murmurs. It needs every frame's state."""
    size = clip.samples.std()
    if rng.random() < 0.17:
        _fade(clip, rng)
    if rng.random() < 0.15:
        _echo(clip, rng)
    for state, chance in ((State.SYSTOLE, 0.17), (State.DIASTOLE, 0.08)):
        if rng.random() < chance:
            _murmur(clip, rng, state)
    clip.samples = unit(clip.samples) * size


def rattle(clip: Clip, rng: Random) -> None:
    """Loud sounds spill into the top bands, as from a loudspeaker; a rumble hides the low."""
    samples = unit(clip.samples)
    power = uniform_filter1d(samples**2, 40).clip(min=0) ** rng.uniform(0.5, 1)
    hiss = filtered(rng.normal(size=SIZE), 1, (log_uniform(rng, 100, 400), 900), "bandpass")
    samples = samples + unit(hiss * power) * log_uniform(rng, 0.03, 0.5)
    if rng.random() < 0.6:
        rumble = filtered(rng.normal(size=SIZE), 4, (25, rng.uniform(50, 90)), "bandpass")
        samples = filtered(samples, 2, rng.uniform(40, 110), "highpass")
        samples = unit(samples) + unit(rumble) * log_uniform(rng, 0.08, 0.8)
    clip.samples = unit(samples) * clip.samples.std()
