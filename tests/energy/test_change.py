"""Comparing the beat energy of two recordings."""

from dataclasses import replace

import numpy as np
import pytest

from edgeheart import Heart, InputError, Recording, Segmentation, synthesize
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
