"""Comparing the beat energy of two recordings."""

from dataclasses import replace

import numpy as np
import pytest

from edgeheart import Heart, InputError, Recording, Segmentation, Span, synthesize
from edgeheart.energy import compare_energy, map_energy, measure_energy
from energy_trials import Burst, burst_energy


def heart(seed, duration_s=15, rate_hz=4000, **traits):
    made = synthesize(Heart(**traits), duration_s=duration_s, rate_hz=rate_hz, seed=seed)
    return Recording(made.recording.samples, rate_hz), made.segmentation


def with_bursts(burst, recording, found):
    made, rng = measure_energy(recording, found), np.random.default_rng(0)
    size = burst_energy(recording, made)
    return burst.planted(recording, burst.times_s(found, made), size, rng), found


@pytest.mark.parametrize(
    ("part", "band_hz"),
    [("s1", (200, 400)), ("systole", (400, 800)), ("s2", (200, 800)), ("diastole", (100, 200))],
)
def test_a_burst_is_placed_coming_and_going(part, band_hz):
    plain = map_energy(*heart(0))
    changed = map_energy(*with_bursts(Burst(part, band_hz, 0.05), *heart(1)))
    rise, fall = compare_energy(plain, changed), compare_energy(changed, plain)
    assert (rise.verdict, rise.place.part, rise.place.band_hz) == ("rise", part, band_hz)
    assert (fall.verdict, fall.place.part, fall.place.band_hz) == ("fall", part, band_hz)
    assert 7 < rise.place.points < 13
    assert fall.place.points == pytest.approx(-rise.place.points, abs=1)
    assert not rise.notes


def test_ultrasound_is_placed():
    plain, other = (heart(seed, duration_s=6, rate_hz=96000) for seed in (0, 1))
    changed = with_bursts(Burst("systole", (30000, 45000), 0.02), *other)
    place = compare_energy(map_energy(*plain), map_energy(*changed)).place
    assert (place.part, place.band_hz) == ("systole", (25600, 48000))


def test_gain_polarity_and_length_are_no_change():
    recording, found = heart(1, duration_s=40)
    other = map_energy(Recording(3 - 0.01 * recording.samples, 4000), found)
    change = compare_energy(map_energy(*heart(0, duration_s=6)), other)
    assert (change.verdict, change.place, change.beyond_repeatability) == ("none", None, False)


def test_a_burst_is_placed_though_the_rate_has_changed():
    faster = heart(1, rate_bpm=105)
    before = map_energy(*heart(0, rate_bpm=65))
    assert compare_energy(before, map_energy(*faster)).verdict == "none"
    after = map_energy(*with_bursts(Burst("s2", (200, 800), 0.04), *faster))
    change = compare_energy(before, after)
    assert change.place.part == "s2"
    assert "heart rate went from 65" in change.notes[0]


def test_more_noise_is_a_rise_all_over_and_is_named():
    change = compare_energy(map_energy(*heart(0)), map_energy(*heart(1, noise_level=0.08)))
    assert (change.verdict, change.beyond_repeatability, change.place.part) == ("rise", True, None)
    assert "one of noise" in change.notes[0]


def test_without_sounds_a_place_has_times_but_no_part():
    made = synthesize()
    changed, _ = with_bursts(Burst("systole", (200, 400), 0.04), made.recording, made.segmentation)
    timed = {"segmentation": Segmentation((), 20), "r_peaks_s": made.r_peaks_s.tolist()}
    place = compare_energy(map_energy(made.recording, **timed), map_energy(changed, **timed)).place
    assert place.part is None
    assert 0.1 < place.start_s < place.end_s < 0.32


def test_two_beats_tell_nothing():
    recording, found = heart(1)
    two = map_energy(recording, replace(found, sounds=found.sounds[:5]))
    change = compare_energy(map_energy(*heart(0)), two)
    assert (change.verdict, change.beyond_repeatability) == ("unknown", None)
    assert "one has 2" in change.notes[0]


def test_unlike_maps_are_refused():
    recording, found = heart(0)
    plain = map_energy(recording, found)
    with pytest.raises(InputError, match="0 to 2000 Hz and 0 to 500 Hz"):
        compare_energy(plain, map_energy(*heart(1, rate_hz=1000)))
    wet = replace(recording, channels={"hydrophone": recording.samples})
    with pytest.raises(InputError, match="hydrophone cannot be compared"):
        compare_energy(plain, map_energy(wet, found))


def test_one_early_beat_does_not_hide_diastole():
    recording, found = heart(0)
    early = [
        replace(s, start_s=s.start_s - 0.24, end_s=s.end_s - 0.24, centre_s=s.centre_s - 0.24)
        for s in found.sounds[10:12]
    ]
    odd = replace(found, sounds=(*found.sounds[:10], *early, *found.sounds[12:]))
    changed, later = heart(1)
    burst, made = Burst("diastole", (200, 400), 0.04), measure_energy(changed, later)
    times_s = np.array([beat.s1.start_s + 0.62 for beat in later.beats])
    changed = burst.planted(changed, times_s, burst_energy(changed, made), np.random.default_rng(0))
    assert measure_energy(recording, odd).beats.shape[1] < 0.62 * 4000
    change = compare_energy(map_energy(recording, odd), map_energy(changed, later))
    assert (change.verdict, change.place.part) == ("rise", "diastole")


def test_beats_lost_to_noise_are_no_change_of_rate():
    recording, found = heart(0)
    lost = tuple(Span(b.s1.end_s + i % 5 / 10, b.end_s - 0.2) for i, b in enumerate(found.beats))
    sparse = map_energy(recording, replace(found, noise=lost[::2]))
    assert sparse.energy.beats < 0.6 * len(found.beats)
    assert sparse.cycle_s == pytest.approx(60 / found.heart_rate_bpm, rel=0.05)


def test_a_moved_s2_is_named():
    recording, found = heart(0)
    sounds = tuple(
        replace(s, start_s=s.start_s - 0.1, end_s=s.end_s - 0.1, centre_s=s.centre_s - 0.1)
        if s.kind == "s2"
        else s
        for s in found.sounds
    )
    maps = (map_energy(recording, one) for one in (found, replace(found, sounds=sounds)))
    assert "S2 moved" in compare_energy(*maps).notes[-1]
