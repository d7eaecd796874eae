"""Kinds of heart that are easily misjudged, each over a range of rates, pitches and levels."""

import numpy as np
import pytest

import edgeheart
from edgeheart import Heart, Recording, synthesize
from edgeheart.murmur import hear_murmur
from training import front_ends

RATES_AND_PITCHES = [(52, 1.0), (64, 0.7), (75, 1.4), (84, 0.85), (105, 1.15)]
each_heart = pytest.mark.parametrize(("rate_bpm", "pitch"), RATES_AND_PITCHES)


def made(rate_bpm=72, pitch=1.0, **options):
    return synthesize(
        Heart(rate_bpm=rate_bpm, pitch=pitch, **options), duration_s=10, seed=rate_bpm
    )


def analysed(heart):
    return edgeheart.analyze(Recording(heart.recording.samples, 4000))


def words(murmur):
    return murmur.description and (murmur.description.phase, murmur.description.timing)


@each_heart
@pytest.mark.parametrize("sound", ["s3", "s4", "click", "snap"])
def test_a_lone_extra_sound_is_no_murmur(rate_bpm, pitch, sound):
    for level, noise_level in ((0.15, 0.0002), (0.4, 0.005), (0.9, 0.001)):
        heart = made(rate_bpm, pitch, noise_level=noise_level, **{f"{sound}_level": level})
        assert analysed(heart).murmur.verdict == "absent", level


@each_heart
@pytest.mark.parametrize("sound", ["s1", "s2"])
def test_a_split_is_no_murmur(rate_bpm, pitch, sound):
    for split_ms, s2_level in ((30, 0.8), (50, 2), (70, 1.2)):
        split = {f"split_{sound}_ms": split_ms}
        heart = made(rate_bpm, pitch, s2_level=s2_level, noise_level=0.0003, **split)
        assert analysed(heart).murmur.verdict == "absent", split_ms


@each_heart
def test_sound_far_under_s1_in_its_own_band_is_no_murmur(rate_bpm, pitch):
    band_hz = (40 * pitch, 130 * pitch)
    for kind in ("holosystolic", "mid", "diastolic"):
        faint = {"murmur": kind, "murmur_level": 0.01, "murmur_band_hz": band_hz}
        assert (
            analysed(made(rate_bpm, pitch, noise_level=0.0002, **faint)).murmur.verdict == "absent"
        )


@each_heart
def test_a_diastolic_murmur_is_not_taken_for_systolic_when_s1_is_soft(rate_bpm, pitch):
    for level, s2_level in ((0.02, 1.3), (0.15, 2)):
        high = {"murmur": "diastolic", "murmur_level": level, "murmur_band_hz": (200, 600)}
        heart = made(rate_bpm, pitch, s2_level=s2_level, noise_level=0.0005, **high)
        assert words(analysed(heart).murmur) == ("diastolic", "early"), level


@each_heart
def test_an_ejection_murmur_with_no_s2_is_never_cleared(rate_bpm, pitch):
    for level in (0.1, 0.3):
        heart = made(rate_bpm, pitch, s2_level=0, murmur="mid", murmur_level=level)
        assert hear_murmur(heart.recording, heart.segmentation).verdict == "present", level
        assert analysed(heart).murmur.verdict != "absent", level


LOST = pytest.mark.xfail(
    reason="the review refuses this heart when its murmur is loud", strict=True
)


@pytest.mark.parametrize(
    ("rate_bpm", "pitch"),
    [pytest.param(*heart, marks=[LOST] * (heart[0] == 84)) for heart in RATES_AND_PITCHES],
)
def test_an_ejection_murmur_is_heard_with_no_s2(rate_bpm, pitch):
    for level in (0.1, 0.3):
        heart = made(rate_bpm, pitch, s2_level=0, murmur="mid", murmur_level=level)
        assert words(analysed(heart).murmur) == ("systolic", "mid"), level


@each_heart
def test_a_loud_murmur_with_a_gallop_is_still_a_murmur(rate_bpm, pitch):
    for level, band_hz in ((0.1, (250, 900)), (0.4, (100, 500))):
        loud = {"murmur": "holosystolic", "murmur_level": level, "murmur_band_hz": band_hz}
        murmur = analysed(made(rate_bpm, pitch, s2_level=2, s3_level=0.8, **loud)).murmur
        assert words(murmur) == ("systolic", "holosystolic"), level
        assert murmur.second_description is None


@each_heart
@pytest.mark.parametrize("cycles", [2, 3])
def test_a_clear_clip_gets_a_verdict(rate_bpm, pitch, cycles):
    for kind, expected in ((None, "absent"), ("holosystolic", "present"), ("mid", "present")):
        heart = made(rate_bpm, pitch, murmur=kind, murmur_level=0.25)
        start, end = np.rint(4000 * (heart.mitral_closure_s[[1, 1 + cycles]] - 0.03)).astype(int)
        clip = Recording(heart.recording.samples[start:end], 4000)
        assert edgeheart.analyze(clip).murmur.verdict == expected, kind


@each_heart
@pytest.mark.parametrize("fault", [front_ends.gated, front_ends.hummed, front_ends.coarse])
def test_a_poor_front_end_neither_makes_a_murmur_nor_hides_a_plain_one(rate_bpm, pitch, fault):
    for kind, expected in ((None, "absent"), ("holosystolic", "present")):
        heart = made(rate_bpm, pitch, murmur=kind, murmur_level=0.2, noise_level=0.01)
        heard = Recording(fault(heart.recording.samples), 4000)
        assert hear_murmur(heard, heart.segmentation).verdict == expected


def test_murmurs_in_both_phases_are_both_placed():
    systolic, diastolic = (made(murmur=kind) for kind in ("mid", "diastolic"))
    both = Recording(systolic.recording.samples + diastolic.recording.samples, 4000)
    murmur, beats = hear_murmur(both, systolic.segmentation), systolic.segmentation.beats[:3]
    assert {murmur.description.phase, murmur.second_description.phase} == {"systolic", "diastolic"}
    assert len(murmur.spans(beats)) == 6
