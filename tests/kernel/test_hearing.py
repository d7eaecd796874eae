"""What the kernel hears, and does not hear."""

from dataclasses import replace

import numpy as np
import pytest

import edgeheart
from edgeheart import Heart, Recording, Stream, synthesize
from edgeheart.scoring import score_sounds
from training import impostors
from training.noises import unit


def score(made, samples=None):
    recording = made.recording if samples is None else Recording(samples, made.recording.rate_hz)
    return score_sounds(made.segmentation.rows(), edgeheart.segment(recording).rows())


@pytest.mark.parametrize("rate_bpm", [30, 35, 50, 72, 100, 140, 180, 220])
def test_every_rate(rate_bpm):
    made = synthesize(Heart(rate_bpm=rate_bpm), duration_s=30)
    assert score(made).f1 >= 98
    assert edgeheart.analyze(made.recording).heart_rate_bpm == pytest.approx(
        made.segmentation.heart_rate_bpm, rel=0.01
    )
    stream = Stream(4000)
    stream.push(made.recording.samples)
    assert stream.heart_rate_bpm == pytest.approx(rate_bpm, rel=0.04)


@pytest.mark.parametrize(
    "heart",
    [
        Heart(rate_bpm=65, variability=0.25),
        Heart(rate_bpm=115, variability=0.2),
        Heart(s3_level=0.4),
        Heart(s4_level=0.4),
        Heart(split_s1_ms=40, split_s2_ms=50),
        Heart(murmur="holosystolic", murmur_level=0.3),
        Heart(murmur="diastolic"),
        Heart(noise_level=0.15),
    ],
)
def test_other_hearts(heart):
    assert score(synthesize(heart, duration_s=30)).f1 >= 97


@pytest.mark.parametrize("pitch", [0.65, 1, 1.3])
@pytest.mark.parametrize(
    "heart",
    [
        Heart(rate_bpm=140, s2_level=0.05),
        Heart(rate_bpm=165, s2_level=0.1),
        Heart(rate_bpm=75, s2_level=2.5, murmur="diastolic", murmur_level=0.35),
        Heart(rate_bpm=79, s2_level=1.5, split_s2_ms=70),
        Heart(rate_bpm=80, s3_level=0.5, murmur="holosystolic", murmur_level=0.5),
    ],
)
def test_hearts_whose_sounds_are_easily_misnamed(heart, pitch):
    made = synthesize(replace(heart, pitch=pitch))
    found = edgeheart.segment(made.recording)
    assert score(made).f1 >= 95
    assert found.heart_rate_bpm == pytest.approx(heart.rate_bpm, rel=0.03)
    assert sum(span.duration_s for span in found.noise) < 1  # a murmur's first beat may be flagged


@pytest.mark.parametrize("level", [0, 0.3, 30])
@pytest.mark.parametrize("rate_bpm", [50, 80, 150])
def test_it_recovers_within_three_beats(rate_bpm, level):
    made = synthesize(Heart(rate_bpm=rate_bpm), duration_s=25)
    samples = made.recording.samples.copy()
    samples[32000:44000] = np.clip(level * np.random.default_rng(1).normal(size=12000), -1, 1)
    after_s = 11 + 3 * 60 / rate_bpm
    truth = [row for row in made.segmentation.rows() if row[0] > after_s]
    result = score_sounds(truth, edgeheart.segment(Recording(samples, 4000)).rows())
    assert result.hit > 10
    assert result.missed == result.false == 0


def no_heart(kind, seed):
    rng, size = np.random.default_rng(seed), 80000
    if kind == "silence":
        return np.full(size, seed / 10)
    if kind == "tone":
        return 0.3 * np.sin(2 * np.pi * (21, 50, 73, 100, 217, 440)[seed] * np.arange(size) / 4000)
    exponent = {"white": 0, "pink": 0.5}[kind]
    spectrum = np.fft.rfft(rng.normal(size=size)) / np.arange(1, size // 2 + 2) ** exponent
    return np.fft.irfft(spectrum)


@pytest.mark.parametrize("kind", ["silence", "white", "pink", "tone"])
def test_no_heart_gives_no_beats(kind):
    for seed in range(6):
        recording = Recording(no_heart(kind, seed), 4000)
        assert edgeheart.segment(recording).sounds == ()
        result = edgeheart.analyze(recording).to_json()
        assert (result["usable"], result["heart_rate_bpm"], result["beats"]) == (False, None, [])
        assert result["energy"]["nondeterministic_percent"] is None


@pytest.mark.parametrize("kind", ["ecg", "pulse", "counter"])
def test_other_signals_that_keep_time_are_not_usable(kind):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        samples = unit(getattr(impostors, kind)(rng, 60000)) + 0.01 * rng.normal(size=60000)
        assert not edgeheart.analyze(Recording(samples, 4000)).usable, seed


def test_a_second_gives_a_beat_and_no_rate():
    result = edgeheart.analyze(synthesize(duration_s=1).recording).to_json()
    assert (len(result["beats"]), result["heart_rate_bpm"]) == (1, None)
    assert any("rate" in warning for warning in result["warnings"])


@pytest.mark.parametrize("size", [0, 1, 79, 400])
def test_almost_nothing_is_a_result(size):
    assert not edgeheart.analyze(Recording(np.arange(size), 4000)).usable


def test_the_centre_follows_the_sound_within_a_frame():
    samples = synthesize(Heart(noise_level=0)).recording.samples
    early, late = (edgeheart.segment(Recording(np.pad(samples, (n, 0)), 4000)) for n in (0, 28))
    moved = [b.centre_s - a.centre_s for a, b in zip(early.sounds, late.sounds, strict=True)]
    assert np.median(moved) == pytest.approx(0.007, abs=0.002)
