"""Beat energy of recordings."""

from dataclasses import replace

import numpy as np
import pytest

import edgeheart
from edgeheart import Heart, InputError, Recording, Span, synthesize
from edgeheart.energy import Shifts, measure_energy
from edgeheart.energy.measure import REACH_S

STEADY = Heart(noise_level=0, breathing_depth=0, variability=0.04)


def jittered(segmentation, seed=0):
    moves = np.random.default_rng(seed).uniform(-0.012, 0.012, len(segmentation.sounds))
    sounds = (
        replace(s, start_s=s.start_s - 0.02 + m)
        for s, m in zip(segmentation.sounds, moves, strict=True)
    )
    return replace(segmentation, sounds=tuple(sounds))


def percent(recording, segmentation, **options):
    return measure_energy(recording, segmentation, **options).energy.nondeterministic_percent


def test_each_alignment_undoes_jitter():
    made = synthesize(STEADY)
    found = {
        a: percent(made.recording, jittered(made.segmentation), align=a)
        for a in ("none", "s1", "s2", "best", "xcorr", "dual")
    }
    assert found["none"] > 80
    assert found["best"] == min(found["s1"], found["s2"]) < 0.5
    assert max(found["xcorr"], found["dual"]) < 0.001


def test_dual_follows_a_systole_that_varies():
    made = [
        synthesize(Heart(noise_level=0, breathing_depth=0, lvet_ms=ms), duration_s=5)
        for ms in (280, 296, 311)
    ]
    recording = Recording(np.concatenate([m.recording.samples for m in made]), 4000)
    segmentation = edgeheart.segment(recording)
    assert percent(recording, segmentation, align="dual") < 0.1
    assert percent(recording, segmentation) > 10


@pytest.mark.parametrize("align", ["xcorr", "dual"])
def test_random_bursts_at_96_khz_are_recovered_in_place(align):
    made, rng = synthesize(STEADY, duration_s=12, rate_hz=96000), np.random.default_rng(0)
    heard = made.recording.samples.copy()
    for at in np.rint((made.mitral_closure_s + 0.1) * 96000).astype(int):
        burst = rng.normal(size=960) * np.hanning(960)
        heard[at : at + 960] += burst * np.sqrt(2 / (burst @ burst))
    recording = Recording(made.recording.samples, 96000, channels={"hydrophone": heard})
    scale = np.abs(heard - heard.mean()).max() ** 2
    result = measure_energy(recording, jittered(made.segmentation), align=align)
    count = result.energy.beats
    assert scale * result.energy.nondeterministic * count / (count - 1) == pytest.approx(
        2, rel=0.05
    )
    across = result.profile.nondeterministic.sum(axis=1)
    assert result.profile.times_s[across.argmax()] == pytest.approx(0.125, abs=0.02)
    upper = measure_energy(
        recording, jittered(made.segmentation), align=align, band_hz=(24000, 48000)
    )
    assert scale * upper.energy.total == pytest.approx(1, rel=0.05)
    assert upper.energy.corrected_percent > 95


def test_noise_and_gaps_are_left_out():
    made = synthesize(STEADY)
    samples = made.recording.samples.copy()
    samples[20000:21000], samples[50000] = 1, np.nan
    result = measure_energy(
        Recording(samples, 4000), replace(made.segmentation, noise=(Span(5, 5.25),))
    )
    assert result.energy.beats <= len(made.r_peaks_s) - 3
    assert result.energy.nondeterministic_percent < 0.01


def test_too_few_beats_is_a_clear_error():
    made = synthesize(duration_s=1.8)
    with pytest.raises(InputError, match=r"two whole beats.*there are 1"):
        measure_energy(made.recording, made.segmentation)


def rumbling(made, hz, share, seed=0):
    """With a swell near `hz` that holds `share` of the power, and ignores the heart."""
    samples, rate_hz = made.recording.samples, made.recording.rate_hz
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=len(samples)))
    near = np.abs(np.fft.rfftfreq(len(samples), 1 / rate_hz) - hz) < hz / 4
    rumble = np.fft.irfft(spectrum * near, len(samples))
    gain = samples.std() / rumble.std() * np.sqrt(share / (1 - share))
    return Recording(samples + gain * rumble, rate_hz)


@pytest.mark.parametrize(("hz", "rate_hz"), [(1, 4000), (4, 1000), (9, 44100)])
def test_rumble_moves_no_beat_and_is_named(hz, rate_hz):
    made = synthesize(STEADY, rate_hz=rate_hz)
    heard = rumbling(made, hz, 0.86), made.segmentation
    whole = measure_energy(*heard, r_peaks_s=made.r_peaks_s.tolist())
    assert np.abs(whole.shifts.samples).max() < 0.001 * rate_hz
    assert f"--band 20 {rate_hz // 2}" in whole.warnings[0]
    audible = measure_energy(*heard, band_hz=(20, rate_hz / 2))
    assert audible.energy.nondeterministic_percent < 10 < whole.energy.nondeterministic_percent
    assert not audible.warnings
    assert whole.above_noise_percent is None
    assert audible.above_noise_percent < 10
    raw, banded = (
        np.abs(measure_energy(*heard, align="s1", band_hz=band_hz).shifts.samples).max()
        for band_hz in (None, (20, rate_hz / 2))
    )
    assert banded < 0.02 * rate_hz  # the highest peak of S1 may be a wave early or late
    assert raw > 0.02 * rate_hz or hz == 1  # so slow a swell is about level across S1
    assert not measure_energy(made.recording, made.segmentation).warnings


@pytest.mark.parametrize("align", ["xcorr", "dual"])
def test_shifts_keep_their_limit_and_a_false_segmentation_is_not_good(align):
    made = synthesize(STEADY)
    noise = Recording(np.random.default_rng(0).normal(size=len(made.recording.samples)), 4000)
    shifts = measure_energy(noise, made.segmentation, align=align).shifts
    assert REACH_S < np.ptp(shifts.samples) / 4000 <= 2 * REACH_S
    assert shifts.verdict != "good"


@pytest.mark.parametrize(("strays", "verdict"), [(1, "good"), (4, "poor")])
def test_beats_shifted_to_another_sound_are_not_good(strays, verdict):
    assert Shifts(np.repeat([0.0, 170.0], [20 - strays, strays]), 1000).verdict == verdict


def test_a_knock_is_left_out_unless_it_is_wanted():
    made = synthesize(STEADY)
    samples, at = made.recording.samples.copy(), round((made.r_peaks_s[5] + 0.55) * 4000)
    samples[at : at + 200] += 4 * samples.max() * np.random.default_rng(0).normal(size=200)
    knocked = Recording(samples, 4000), made.segmentation
    assert percent(*knocked) < 0.01
    assert measure_energy(*knocked).dropped == 1
    assert percent(*knocked, keep_loud=True) > 20


@pytest.mark.parametrize("noise", [0.3, 0.7, 1.2])
def test_steady_noise_is_taken_out_and_bursts_are_not(noise):
    made, rng = synthesize(STEADY, duration_s=30), np.random.default_rng(0)
    samples = made.recording.samples.copy()
    level = samples.std()
    for at in np.rint((made.mitral_closure_s[:-1] + 0.12) * 4000).astype(int):
        samples[at : at + 200] += 2 * level * rng.normal(size=200)
    clean = measure_energy(Recording(samples, 4000), made.segmentation).energy.corrected_percent
    samples += rng.normal(0, noise * level, len(samples))
    noisy = measure_energy(Recording(samples, 4000), made.segmentation)
    assert noisy.energy.corrected_percent > clean + 3
    assert noisy.above_noise_percent == pytest.approx(clean, abs=1.5)


def test_noise_is_not_taken_out_of_too_little():
    made = synthesize(STEADY, duration_s=4)
    few = measure_energy(made.recording, made.segmentation).background
    assert few.above_percent is None
    assert "6 beats" in few.reason
    made = synthesize(Heart(noise_level=1))
    drowned = measure_energy(made.recording, made.segmentation).background
    assert drowned.above_percent is None
    assert "too strong" in drowned.reason


def test_flags_at_one_point_of_every_beat_are_measured_and_others_are_not():
    made = synthesize(STEADY)
    found, rng = made.segmentation, np.random.default_rng(0)

    def flagged(beats, after_s):
        starts_s = np.array([beat.s1.centre_s for beat in beats]) + after_s
        noise = tuple(Span(at_s, at_s + 0.05) for at_s in starts_s.tolist())
        return measure_energy(made.recording, replace(found, noise=noise))

    recurring = flagged(found.beats, rng.uniform(0.14, 0.18, len(found.beats)))
    assert recurring.dropped == 0
    assert "heart's own sound" in recurring.warnings[0]
    some = found.beats[:-2:2]
    scattered, few = flagged(some, rng.uniform(0, 0.6, len(some))), flagged(some[:3], 0.15)
    assert (scattered.dropped, few.dropped) == (len(some), 3)
    assert not scattered.warnings
