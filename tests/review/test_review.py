"""The host's check of the kernel. Most faults are made by hand, as the kernel seldom has them."""

from dataclasses import replace

import numpy as np
import pytest

import edgeheart
from annotated import around_exercise, fast, rates_right
from edgeheart import Heart, Recording, Segmentation, Sound, Span, synthesize
from edgeheart.review import by_ecg, review, rhythm
from edgeheart.review.strays import STRAYS
from edgeheart.scoring import score_sounds


def sound_alone(made, samples=None):
    return Recording(made.recording.samples if samples is None else samples, 4000)


def with_lead(made, lead):
    return Recording(made.recording.samples, 4000, channels={"ecg": lead})


def named(made, times_s):
    """S1 and S2 by turns at the times."""
    sounds = (Sound("s2" if i % 2 else "s1", t - 0.04, t + 0.04, t) for i, t in enumerate(times_s))
    return Segmentation(tuple(sounds), made.recording.duration_s)


def centres(made):
    return [sound.centre_s for sound in made.segmentation.sounds]


def f1(made, found):
    return score_sounds(made.segmentation.rows(), found.rows()).f1


def reviewed(recording):
    return review(recording, edgeheart.segment(recording))


@pytest.mark.parametrize("rate_bpm", [40, 72, 100, 130, 170, 210])
@pytest.mark.parametrize("variability", [0.02, 0.2])
def test_what_is_right_is_left_alone(rate_bpm, variability):
    made = synthesize(Heart(rate_bpm=rate_bpm, variability=variability))
    for recording in (sound_alone(made), made.recording):
        result = review(recording, made.segmentation)
        assert (result.segmentation, result.notes) == (made.segmentation, ())
        assert (result.by_ecg, result.corrected) == (recording is made.recording, False)


@pytest.mark.parametrize("ecg", [False, True])
@pytest.mark.parametrize("s2_level", [0, 0.05])
@pytest.mark.parametrize("rate_bpm", [112, 140, 165])
def test_a_halved_rate_is_corrected(rate_bpm, s2_level, ecg):
    made = synthesize(Heart(rate_bpm=rate_bpm, s2_level=s2_level))
    result = review(made.recording if ecg else sound_alone(made), named(made, centres(made)[::2]))
    assert result.segmentation.heart_rate_bpm == pytest.approx(rate_bpm, rel=0.02)
    assert (result.corrected, result.by_ecg) == (True, ecg)
    assert ("ECG" if ecg else "every second S1") in result.notes[0]
    assert result.segmentation.s2_heard == (s2_level > 0)
    assert f1(made, result.segmentation) > 96


def test_a_rate_that_may_be_halved_is_withheld():
    made = synthesize(Heart(rate_bpm=215, s2_level=0, breathing_depth=0))
    result = review(sound_alone(made), named(made, centres(made)[::2]))
    assert result.segmentation.heart_rate_bpm is None
    assert rhythm.MAYBE_HALVED in result.notes


@pytest.mark.parametrize("ecg", [False, True])
@pytest.mark.parametrize("rate_bpm", [50, 62])
def test_a_doubled_rate_is_corrected(rate_bpm, ecg):
    made = synthesize(Heart(rate_bpm=rate_bpm, s3_level=0.4))
    s1_s, s2_s = np.reshape(centres(made), (-1, 2)).T
    doubled = np.sort(np.concatenate([s1_s, s2_s, s2_s + 0.16, s2_s + 0.4]))[:-2]
    result = review(made.recording if ecg else sound_alone(made), named(made, doubled))
    assert result.segmentation.heart_rate_bpm == pytest.approx(rate_bpm, rel=0.03)
    assert ("ECG" if ecg else "twice") in result.notes[0]
    assert f1(made, result.segmentation) > 94


@pytest.mark.parametrize("ecg", [False, True])
@pytest.mark.parametrize("right_beats", [0, 8])
@pytest.mark.parametrize("rate_bpm", [55, 75, 88])
def test_swapped_sounds_are_put_right(rate_bpm, right_beats, ecg):
    made = synthesize(Heart(rate_bpm=rate_bpm))
    swapped = named(made, np.delete(centres(made), 2 * right_beats))
    result = review(made.recording if ecg else sound_alone(made), swapped)
    assert f1(made, swapped) < 50
    assert f1(made, result.segmentation) > 95
    assert ("ECG" if ecg else "swapped") in result.notes[0]


@pytest.mark.parametrize(
    ("lead", "note"),
    [
        (lambda x: 0 * x, by_ecg.NO_PEAKS),
        (lambda x: np.full_like(x, np.nan), by_ecg.NO_PEAKS),
        (lambda x: np.random.default_rng(0).normal(size=len(x)), by_ecg.NO_PEAKS),
        (lambda x: np.sin(np.arange(len(x)) / 12.7), by_ecg.NO_PEAKS),
        (
            lambda x: synthesize(Heart(rate_bpm=97), seed=3).recording.channels["ecg"],
            by_ecg.OUT_OF_STEP,
        ),
        (lambda x: np.roll(x, 1250), by_ecg.OUT_OF_STEP),
        (lambda x: np.roll(x, 2200), by_ecg.OUT_OF_STEP),
        (lambda x: x + np.roll(x, 1250), by_ecg.OUT_OF_STEP),
    ],
)
def test_a_bad_ecg_is_noticed(lead, note):
    made = synthesize()
    result = review(with_lead(made, lead(made.recording.channels["ecg"])), made.segmentation)
    assert (result.segmentation, result.by_ecg) == (made.segmentation, False)
    assert result.notes == (note,)


def test_a_lead_that_comes_off_loses_no_beats():
    made = synthesize()
    lead = made.recording.channels["ecg"] * (np.abs(np.arange(80000) - 40000) > 12000)
    result = review(with_lead(made, lead), made.segmentation)
    assert result.segmentation.sounds == made.segmentation.sounds


@pytest.mark.parametrize("lost", [0, np.nan])
def test_an_ecg_adds_no_beats_where_nothing_is_heard(lost):
    made = synthesize()
    samples = made.recording.samples.copy()
    samples[30000:50000] = lost
    recording = Recording(samples, 4000, channels=made.recording.channels)
    heard = [t for t in centres(made)[1:] if not 7.4 < t < 12.6]
    found = replace(named(made, heard), breaks=(Span(7.5, 12.5),))
    result = review(recording, found).segmentation
    assert not [beat for beat in result.beats if 7.5 < beat.s1.centre_s < 12.4]
    assert result.heart_rate_bpm == pytest.approx(72, rel=0.02)


@pytest.mark.parametrize("rate_bpm", [60, 83, 110])
@pytest.mark.parametrize("murmur", [None, "mid"])
def test_with_no_s2_the_rate_is_still_given(rate_bpm, murmur):
    made = synthesize(Heart(rate_bpm=rate_bpm, s2_level=0, murmur=murmur, murmur_level=0.2))
    result = reviewed(sound_alone(made))
    assert result.segmentation.heart_rate_bpm == pytest.approx(rate_bpm, rel=0.03)
    assert not result.segmentation.s2_heard
    assert f1(made, result.segmentation) > 90


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("after_s", [(0.3,), (0.3, 0.17, 0.24, 0.17, 0.33)])
def test_neither_a_ripple_nor_a_murmurs_swell_is_taken_for_s2(after_s, seed):
    heart = Heart(rate_bpm=82, pitch=0.6, s2_level=0, murmur="mid")
    made = synthesize(heart, duration_s=8, seed=seed)
    s1_s = np.array(centres(made)[::2])
    taken_s = np.sort(np.append(s1_s, s1_s + np.resize(after_s, len(s1_s))))
    assert not review(sound_alone(made), named(made, taken_s)).segmentation.s2_heard


def test_a_murmur_in_every_beat_is_no_noise_but_a_burst_is():
    made = synthesize(Heart(murmur="holosystolic", murmur_level=0.4, murmur_band_hz=(250, 900)))
    samples = made.recording.samples.copy()
    samples[40000:44000] += 0.3 * np.sin(np.arange(4000) * 1.1)
    flagged = replace(made.segmentation, noise=(Span(0.3, 19.5),))
    noise = review(sound_alone(made, samples), flagged).segmentation.noise
    assert [span.start_s < 10 and 11 < span.end_s < 12.5 for span in noise] == [True]


@pytest.mark.parametrize("burst_hz", [45, 200, 700])
def test_a_flag_on_the_hearts_own_sounds_is_cleared_but_one_on_a_faint_burst_is_not(burst_hz):
    made = synthesize(Heart(s3_level=0.5, murmur="holosystolic", murmur_band_hz=(80, 200)))
    samples = made.recording.samples.copy()
    samples[40000:44000] += 0.02 * np.sin(2 * np.pi * burst_hz / 4000 * np.arange(4000))
    flagged = replace(made.segmentation, noise=(Span(0.2, 1.5), Span(4, 5.5), Span(10, 11)))
    assert review(sound_alone(made, samples), flagged).segmentation.noise == (Span(10, 11),)


@pytest.mark.parametrize(("like_a_beat", "added"), [(False, 0), (True, 1)])
def test_a_stray_beat_is_left_out_unless_it_sounds_like_the_others(like_a_beat, added):
    made = synthesize(Heart(rate_bpm=45, lvet_ms=250))
    samples, times_s = made.recording.samples.copy(), np.array(centres(made))
    at = round(4000 * (times_s[8] - 0.1))
    if like_a_beat:
        samples[at + 2600 : at + 4600] += samples[at : at + 2000]
    else:
        samples[at + 2900 : at + 3200] += 0.1 * np.sin(np.arange(300) * 0.3)
    taken_s = np.sort(np.append(times_s, times_s[8:10] + 0.65))
    result = review(sound_alone(made, samples), named(made, taken_s))
    assert len(result.segmentation.beats) == len(made.segmentation.beats) + added
    assert result.notes == (() if like_a_beat else (STRAYS,))


def test_an_s3_that_was_taken_for_a_lone_s1_does_not_raise_the_rate():
    made = synthesize(Heart(rate_bpm=80, s3_level=0.6), duration_s=10)
    sounds = list(made.segmentation.sounds)
    at_s = sounds[9].centre_s + 0.18
    sounds.insert(10, Sound("s1", at_s - 0.04, at_s + 0.04, at_s))
    result = review(sound_alone(made), replace(made.segmentation, sounds=tuple(sounds)))
    assert (result.segmentation.sounds, result.notes) == (made.segmentation.sounds, (STRAYS,))


def test_a_murmur_that_was_taken_for_s1_is_corrected():
    heart = Heart(rate_bpm=105, s2_level=0, murmur="mid", murmur_band_hz=(100, 250))
    made = synthesize(heart, duration_s=10)
    result = review(sound_alone(made), named(made, np.add(centres(made), 0.13)[:-2]))
    assert result.corrected
    assert not result.segmentation.s2_heard
    assert f1(made, result.segmentation) > 90


def test_noise_that_does_not_follow_the_beat_stays():
    made = synthesize()
    samples = made.recording.samples + 0.05 * np.sin(np.arange(80000) * 1.1)
    flagged = replace(made.segmentation, noise=(Span(0, 20),))
    assert review(sound_alone(made, samples), flagged).segmentation.noise == flagged.noise


def test_real_fast_hearts(data):
    assert rates_right(fast(data), lambda r: reviewed(r).segmentation) >= 98
    alone = [case.without_ecg() for case in around_exercise(data)]
    assert rates_right(alone, lambda r: reviewed(r).segmentation) >= 95
