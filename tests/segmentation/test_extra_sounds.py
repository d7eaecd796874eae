from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import edgeheart
from edgeheart import Heart, Recording, Span, synthesize
from edgeheart.extra_sounds import find_extra_sounds


def heard(recording):
    return {
        sound["kind"]: sound for sound in edgeheart.analyze(recording).to_json()["extra_sounds"]
    }


@pytest.mark.parametrize(
    ("heart", "kinds"),
    [
        (Heart(), []),
        (Heart(murmur="mid"), []),
        (Heart(s3_level=0.35), ["s3"]),
        (Heart(s4_level=0.35), ["s4"]),
        (Heart(split_s1_ms=45), ["split_s1"]),
        (Heart(click_level=0.4), ["click"]),
        (Heart(snap_level=0.4), ["opening_snap"]),
    ],
)
def test_synthetic_hearts(heart, kinds):
    assert list(heard(synthesize(heart).recording)) == kinds


@pytest.mark.parametrize("gap_ms", [35, 45, 60])
def test_the_gap_of_a_split(gap_ms):
    found = heard(synthesize(Heart(split_s2_ms=gap_ms)).recording)
    assert found["split_s2"]["gap_ms"] == pytest.approx(gap_ms, abs=5)


def test_an_s4_when_the_top_band_holds_only_noise():
    time = np.arange(60000) / 4000 % 0.85 - 0.3
    sounds = ((-0.1, 32, 0.014, 0.3), (0, 55, 0.016, 1), (0.31, 90, 0.009, 0.8))
    samples = np.random.default_rng(0).normal(0, 0.01, len(time))
    for at_s, hz, width_s, level in sounds:
        age = time - at_s
        samples += level * np.exp(-0.5 * (age / width_s) ** 2) * np.sin(2 * np.pi * hz * age)
    assert list(heard(edgeheart.Recording(samples, 4000))) == ["s4"]


def test_a_sound_in_few_beats_does_not_count():
    plain, gallop = (synthesize(Heart(s3_level=level)).recording.samples for level in (0, 0.4))
    plain[:20000] = gallop[:20000]
    assert heard(edgeheart.Recording(plain, 4000)) == {}


def kinds_in(**options):
    """With the true beats, and with a murmur's phase given as the murmur model would give it."""
    made = synthesize(Heart(**options), duration_s=9, rate_hz=2000)
    murmur = [
        Span(b.s2.end_s, b.end_s) if kind == "diastolic" else Span(b.s1.end_s, b.s2.start_s)
        for b in made.segmentation.beats
        if (kind := options.get("murmur"))
    ]
    found = find_extra_sounds(made.recording, made.segmentation, murmur=murmur)
    return [sound.kind for sound in found.sounds]


@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        ({}, []),
        ({"noise_level": 0.04, "s2_level": 0.1}, []),
        ({"s3_level": 0.4}, ["s3"]),
        ({"s3_level": 1.0, "s2_level": 0.04}, ["s3"]),
        ({"s4_level": 0.5}, ["s4"]),
        ({"split_s1_ms": 60}, ["split_s1"]),
        ({"split_s2_ms": 45, "s2_level": 2}, ["split_s2"]),
        ({"split_s2_ms": 80}, ["split_s2"]),
        ({"click_level": 0.25}, ["click"]),
        ({"snap_level": 0.8}, ["opening_snap"]),
        ({"murmur": "mid", "murmur_level": 0.3, "s2_level": 0}, []),
        ({"murmur": "mid", "murmur_level": 0.3, "murmur_band_hz": (60, 200)}, []),
        ({"murmur": "late", "murmur_level": 0.2}, []),
        ({"murmur": "diastolic", "murmur_level": 0.2, "murmur_band_hz": (35, 100)}, []),
        ({"murmur": "diastolic", "murmur_level": 0.3, "s2_level": 2}, []),
        ({"murmur": "holosystolic", "murmur_level": 0.2, "s3_level": 0.6}, ["s3"]),
        ({"murmur": "late", "murmur_level": 0.08, "click_level": 0.6}, ["click"]),
        ({"murmur": "diastolic", "murmur_level": 0.06, "snap_level": 0.6}, ["opening_snap"]),
    ],
)
def test_each_sound_has_one_name_at_any_rate_and_pitch(options, kinds):
    grid = list(product((55, 80, 115), (0.55, 0.75, 1, 1.4)))
    found = {x: kinds_in(rate_bpm=x[0], pitch=x[1], **options) for x in grid}
    assert found == dict.fromkeys(grid, kinds)


@pytest.mark.parametrize("pitch", [0.55, 0.75, 1, 1.4])
def test_s3_and_s4_are_two_sounds_until_a_fast_rate_runs_them_together(pitch):
    both = {"s3_level": 0.5, "s4_level": 0.5, "pitch": pitch}
    assert kinds_in(rate_bpm=55, **both) == kinds_in(rate_bpm=90, **both) == ["s3", "s4"]
    assert kinds_in(rate_bpm=115, **both) in (["s3"], ["s4"], ["s3", "s4"])


@pytest.mark.parametrize(
    "options", [{"s3_level": 0.08}, {"s4_level": 0.08}, {"split_s2_ms": 20}, {"split_s1_ms": 28}]
)
def test_what_an_ear_would_not_hear_is_not_reported(options):
    assert kinds_in(**options) == []


def test_sharp_parts_of_one_unbroken_s1_are_no_split():
    made = synthesize(Heart(pitch=0.7), duration_s=10)
    samples, time = made.recording.samples, np.arange(40000) / 4000
    for at_s in np.add.outer(made.mitral_closure_s, [0.012, 0.05]).ravel():
        samples += 0.03 * np.exp(-0.5 * ((time - at_s) / 0.003) ** 2) * np.sin(1000 * (time - at_s))
    assert find_extra_sounds(Recording(samples, 4000), made.segmentation).sounds == ()


@pytest.mark.parametrize(("level", "kinds"), [(0.4, ["s3"]), (0, None)])
def test_beats_in_noise_can_show_a_sound_but_not_that_there_is_none(level, kinds):
    made = synthesize(Heart(s3_level=level), duration_s=10)
    found = find_extra_sounds(made.recording, replace(made.segmentation, noise=(Span(0, 9),)))
    assert (found.sounds and [sound.kind for sound in found.sounds]) == kinds
    assert bool(found.reason) == (kinds is None)


def test_the_manikin(data):
    found = {path.stem: set(heard(edgeheart.load(path))) for path in data.glob("manikin/*.flac")}
    assert len(found) == 10
    for name, kinds in found.items():
        assert kinds & {"s3", "s4"} == {name.split("_")[1].lower()} - {"n"}, name
