"""Made-up murmurs, and made-up sounds that are no murmur, to add to any heart at 4 kHz.

Recorded hearts have almost no diastolic murmur and no labelled extra sound, and nearly all their
murmurs were heard in children through one stethoscope.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.signal import oaconvolve

from edgeheart import Beat, Heart, Segmentation, Sound, synthesize
from edgeheart.arrays import Floats
from edgeheart.kernel.spec import RATE_HZ
from training.noises import Random, filtered, log_uniform, unit

_Range = tuple[float, float]
# By timing: where a murmur starts and ends in its phase, and its height at start, middle and end.
_COURSES: dict[tuple[str, str], tuple[_Range, _Range, tuple[_Range, _Range, _Range]]] = {
    ("systolic", "early"): ((-0.1, 0.03), (0.45, 0.7), ((0.8, 1), (0.5, 1), (0, 0.2))),
    ("systolic", "mid"): ((0.03, 0.28), (0.72, 0.95), ((0, 0.2), (1, 1), (0, 0.2))),
    ("systolic", "late"): ((0.35, 0.62), (0.97, 1.08), ((0, 0.4), (0.5, 1), (0.8, 1))),
    ("systolic", "holo"): ((-0.1, 0.03), (0.97, 1.1), ((0.7, 1), (0.9, 1), (0.7, 1))),
    ("diastolic", "early"): ((-0.08, 0.03), (0.4, 0.85), ((1, 1), (0.2, 0.6), (0, 0.1))),
    ("diastolic", "mid"): ((0.12, 0.3), (0.65, 0.85), ((0.1, 0.8), (1, 1), (0, 0.5))),
    ("diastolic", "late"): ((0.4, 0.62), (0.98, 1.05), ((0, 0.3), (0.4, 0.8), (1, 1))),
    ("diastolic", "holo"): ((-0.05, 0.12), (0.97, 1.05), ((0.7, 1), (0.5, 1), (0.6, 1))),
}
_SHARES = {"systolic": (0.22, 0.28, 0.22, 0.28), "diastolic": (0.5, 0.22, 0.13, 0.15)}
_SHORTEST_S = 0.085  # anything briefer is a sound, not a murmur
# A listener is taken to hear a murmur that meets all three. These limits are our choice.
_OVER_BACKGROUND_DB = 4.0  # in its own band
_UNDER_SOUNDS_DB = -22.0  # against S1 and S2 in its own band
_UNDER_PEAK_DB = -58.0  # against the peak of the whole sound
_UNHEARD_DB = (-42.0, -28.0)  # against S1 and S2 in its own band, which then mask it


@dataclass(frozen=True, eq=False)
class Planted:
    samples: Floats
    envelope: Floats  # from 0 to 1, at each sample
    phase: str
    timing: str


def _band(rng: Random, size: int, low_hz: float, high_hz: float) -> Floats:
    hz = np.maximum(fft.rfftfreq(size, 1 / RATE_HZ), 1).astype(np.float32)
    below, above = (int(order) for order in rng.integers(2, 9, 2))
    gain: Floats = 1 / (1 + (low_hz / hz) ** below) / (1 + (hz / high_hz) ** above)
    return gain


def _voice(rng: Random, hz: float, width_s: float) -> Callable[[], Floats]:
    """A maker of one short sound, centred in its array: a tone burst, a ring or a thud."""
    t = np.arange(-int(6 * width_s * RATE_HZ), int(6 * width_s * RATE_HZ) + 1) / RATE_HZ
    age = np.maximum(t / (1.4 * width_s) + 1, 0)
    shape = (
        np.exp(-0.5 * (t / width_s) ** 2) if rng.random() < 0.5 else (age * np.exp(1 - age)) ** 2
    )
    if rng.random() < 0.25:
        thud = unit(filtered(rng.normal(size=8000), 2, (0.5 * hz, 2 * hz), "bandpass")) / 2
        places = 4000 if rng.random() < 0.6 else 1
        return lambda: shape * thud[1000 + rng.integers(places) :][: len(t)]
    turns = hz * (t - rng.uniform(0, 0.05) * t**2 / width_s) + rng.random()
    overtone = (
        rng.uniform(0, 0.5) * rng.integers(2) * np.sin(2 * np.pi * turns * rng.uniform(1.5, 3))
    )
    sound = shape * (np.sin(2 * np.pi * turns) + overtone)
    return lambda: sound


def _struck(rng: Random, size: int, times_s: Floats, hz: float, width_s: float) -> Floats:
    samples, voice, unevenness = np.zeros(size), _voice(rng, hz, width_s), rng.uniform(0, 0.2)
    for time_s in times_s:
        sound = voice() * np.exp(rng.normal(0, unevenness))
        start = int(time_s * RATE_HZ) - len(sound) // 2
        first, last = max(start, 0), min(start + len(sound), size)
        if first < last:
            samples[first:last] += sound[first - start : last - start]
    return samples


def made_up_heart(
    rng: Random, duration_s: float, *, most_hiss: float = 0.04
) -> tuple[Floats, Segmentation]:
    """Of any rate and timbre, against anything from silence to a plain hiss. Its peak is near 1."""
    size, rate_bpm = int(duration_s * RATE_HZ), log_uniform(rng, 42, 150)
    pitch = log_uniform(rng, 0.55, 1.9)
    heart = Heart(
        rate_bpm=rate_bpm,
        variability=rng.choice([0, 0.02, 0.04, 0.15]),
        lvet_ms=(413 - 1.7 * rate_bpm) * rng.uniform(0.6, 1.1),
        pitch=pitch,
        s2_level=log_uniform(rng, 0.25, 3) if rng.random() < 0.88 else rng.choice([0, 0.04]),
        noise_level=0,
    )
    own_voice, seed = rng.random() < 0.65, int(rng.integers(2**31))
    rate_hz = 200 if own_voice else RATE_HZ  # only the times are wanted, and that is quicker
    made = synthesize(heart, duration_s=duration_s, rate_hz=rate_hz, seed=seed)
    samples, truth = made.recording.samples, made.segmentation
    if own_voice:
        samples, sounds, brevity = np.zeros(size), [], min(1, (80 / rate_bpm) ** 0.5)
        for kind, hz, level in (("s1", 60, 1), ("s2", 80, heart.s2_level)):
            own = [sound for sound in truth.sounds if sound.kind == kind]
            times_s = np.array([sound.centre_s for sound in own])
            width_s = log_uniform(rng, 0.007, 0.024 if kind == "s1" else 0.02) * brevity
            samples += level * _struck(
                rng, size, times_s, hz * pitch * rng.uniform(0.7, 1.3), width_s
            )
            reach_s = 2.2 * width_s
            sounds += [
                Sound(s.kind, s.centre_s - reach_s, s.centre_s + reach_s, s.centre_s) for s in own
            ]
        truth = Segmentation(tuple(sorted(sounds, key=lambda s: s.centre_s)), duration_s)
    truth = replace(truth, s2_heard=heart.s2_level > 0.1)
    hiss = rng.normal(size=size)
    if rng.random() < 0.4:
        hiss = unit(filtered(hiss, 1, log_uniform(rng, 20, 400), "lowpass"))
    return samples / np.abs(samples).max() + hiss * log_uniform(rng, 1e-5, most_hiss), truth


def extra_sound(rng: Random, size: int, beats: Sequence[Beat]) -> Floats:
    """An S3, an S4, a click, a snap, or the second part of a split sound. Its peak is up to 1."""
    s1, s2 = np.array([(beat.s1.centre_s, beat.s2.centre_s) for beat in beats]).T
    brevity = min(1, (np.median(np.diff(s1)) / 0.75) ** 0.5)
    times_s, hz, widths_s = (
        (s2 + rng.uniform(0.1, 0.2) * brevity, (22, 100), (0.008, 0.026)),
        (s1 - rng.uniform(0.06, 0.15) * brevity, (22, 90), (0.008, 0.024)),
        (s1 + rng.uniform(0.15, 0.8) * (s2 - s1), (90, 450), (0.002, 0.01)),
        (s1 + rng.uniform(0.3, 0.7) * (s2 - s1), (70, 350), (0.002, 0.012)),
        (s2 + rng.uniform(0.04, 0.12) * brevity, (80, 400), (0.002, 0.01)),
        (s2 + rng.uniform(0.02, 0.09), (40, 200), (0.005, 0.017)),
        (s1 + rng.uniform(0.02, 0.07), (35, 180), (0.005, 0.017)),
    )[rng.integers(7)]
    times_s = times_s + rng.normal(0, rng.uniform(0, 0.006), len(times_s))
    sound = _struck(
        rng, size, times_s, log_uniform(rng, *hz), log_uniform(rng, *widths_s) * brevity
    )
    return sound * log_uniform(rng, 0.07, 1)


def drawn_out(rng: Random, heart: Floats, beats: Sequence[Beat]) -> Floats:
    """With a long, ragged S1 and a crisp S2, both wide in band. No murmur: it ends too soon."""
    size, peak = len(heart), peak_of(heart, beats)
    s1, s2 = np.array([(beat.s1.centre_s, beat.s2.centre_s) for beat in beats]).T
    reach_s = min(rng.uniform(0.06, 0.11), 0.48 * np.median(s2 - s1))
    gain = _band(rng, size, log_uniform(rng, 60, 250), log_uniform(rng, 400, 1500))
    rush = unit(fft.irfft(fft.rfft(rng.standard_normal(size, np.float32)) * gain, size))
    crisp, time_s = log_uniform(rng, 0.03, 0.3), np.arange(size) / RATE_HZ
    tail, envelope = crisp * log_uniform(rng, 0.05, 0.4), np.zeros(size)
    for times_s, corners_s, heights in (
        (s1, (-0.03, -0.01, 0.01, 0.03), (0, crisp, crisp, 0)),
        (s1, (0, 0.01, reach_s - 0.01, reach_s), (0, tail, tail * rng.uniform(0.3, 1.3), 0)),
        (s2, (-0.025, -0.005, 0.005, 0.02), (0, crisp, crisp, 0)),
    ):
        corners = np.add.outer(times_s, corners_s).ravel()
        envelope += np.interp(time_s, corners, np.tile(heights, len(beats)))
    for _ in range(rng.integers(3)):
        late_s, hz = rng.uniform(0.2, 0.6) * reach_s, log_uniform(rng, 45, 180)
        part = _struck(rng, size, s1 + late_s, hz, log_uniform(rng, 0.006, 0.015))
        heart = heart + peak * part * log_uniform(rng, 0.15, 0.9)
    longer: Floats = heart + peak * envelope * rush
    return longer


def murmur(
    rng: Random, heart: Floats, beats: Sequence[Beat], phase: str, *, heard: bool = True
) -> Planted | None:
    """One that can be heard over `heart`, or one too faint for that. None if there is no room."""
    timing = str(rng.choice(["early", "mid", "late", "holo"], p=_SHARES[phase]))
    starts, ends, corners = _COURSES[phase, timing]
    first, last, size = rng.uniform(*starts), rng.uniform(*ends), len(heart)
    heights, peak = [rng.uniform(*corner) for corner in corners], rng.uniform(0.35, 0.65)
    rumbling = 0.7 if phase == "diastolic" and timing != "early" else 0.12 if heard else 0.5
    rumble = rng.random() < rumbling
    low_hz = log_uniform(rng, 40, 90) if rumble else log_uniform(rng, 70, 330)
    gain = _band(rng, size, low_hz, low_hz * log_uniform(rng, 1.5, 4.5))
    rush = unit(fft.irfft(fft.rfft(rng.standard_normal(size, np.float32)) * gain, size))
    looped, unevenness = rng.random() < 0.15, rng.uniform(0, 0.2)
    envelope, samples, lengths_s = np.zeros(size), np.zeros(size), []
    for beat in beats:
        a, b = (
            (beat.s1.end_s, beat.s2.start_s) if phase == "systolic" else (beat.s2.end_s, beat.end_s)
        )
        start, end = (min(max(int((a + x * (b - a)) * RATE_HZ), 0), size) for x in (first, last))
        if end > start:
            course = np.interp(
                np.linspace(0, 1, end - start), (0, 0.05, peak, 0.95, 1), (0, *heights, 0)
            )
            envelope[start:end] = course
            noise = rush[: end - start] if looped else rush[start:end]
            samples[start:end] = course * noise * np.exp(rng.normal(0, unevenness))
            lengths_s.append((end - start) / RATE_HZ)
    if not lengths_s or np.median(lengths_s) < _SHORTEST_S * (1.6 if rumble else 1):
        return None
    rival = fft.irfft(fft.rfft(heart.astype(np.float32)) * gain / gain.max(), size)
    level = np.sqrt(uniform_filter1d(rival**2, RATE_HZ // 40).clip(min=0))
    if not heard:
        faint = peak_of(level, beats) * 10 ** (rng.uniform(*_UNHEARD_DB) / 20)
        return Planted(samples * faint, envelope, phase, timing)
    loudest = peak_of(heart, beats)
    least = max(
        np.median(level[envelope > 0.5]) * 10 ** (_OVER_BACKGROUND_DB / 20) / 0.7,
        peak_of(level, beats) * 10 ** (_UNDER_SOUNDS_DB / 20),
        loudest * 10 ** (_UNDER_PEAK_DB / 20),
    )
    most = loudest * (0.6 if phase == "systolic" else 0.3)
    if not least < most:
        return None
    return Planted(samples * least * (most / least) ** rng.random() ** 1.3, envelope, phase, timing)


def peak_of(samples: Floats, beats: Sequence[Beat]) -> float:
    """The usual peak of a beat."""
    spans = (
        samples[max(int(b.s1.start_s * RATE_HZ), 0) : int(b.s2.end_s * RATE_HZ)] for b in beats
    )
    return float(np.median([np.abs(span).max(initial=0) for span in spans]))


def lingering(x: Floats, rng: Random) -> Floats:
    """With tails on its sounds: from an echoing tube, a rattle, or a noise suppressor."""
    x, decay_s = unit(x), log_uniform(rng, 0.008, 0.04)
    fading = np.exp(-np.arange(int(7 * decay_s * RATE_HZ)) / (decay_s * RATE_HZ))
    kind = rng.integers(4)
    if kind == 0:
        echo = oaconvolve(x, fading * rng.normal(size=len(fading)))[: len(x)]
        return unit(x + unit(echo) * log_uniform(rng, 0.1, 1.5))
    level = np.sqrt(oaconvolve(x * x, fading**2)[: len(x)].clip(min=0))
    if kind == 1:
        hiss = filtered(rng.normal(size=len(x)), 1, (log_uniform(rng, 80, 400), 1200), "bandpass")
        hiss = unit(hiss * level ** rng.uniform(1, 2)) * log_uniform(rng, 0.02, 0.6)
        return unit(x + hiss + rng.normal(size=len(x)) * log_uniform(rng, 0.002, 0.05))
    if kind == 2:  # the hiss gets through for as long as each sound holds the suppressor open
        opened = level > np.quantile(level[::8], rng.uniform(0.6, 0.82))
        gain = np.maximum(
            uniform_filter1d(1.0 * opened, RATE_HZ // 100), log_uniform(rng, 0.03, 0.3)
        )
        return unit(x + gain * rng.normal(size=len(x)) * log_uniform(rng, 0.03, 0.5))
    return unit(x * np.minimum(level / np.quantile(level[::8], 0.85), 1) ** rng.uniform(0.4, 1.5))
