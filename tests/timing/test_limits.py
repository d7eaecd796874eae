"""An LVET that the signal cannot bear is withheld, and PEP goes on."""

from dataclasses import replace

import numpy as np
import pytest

from edgeheart import Heart, Recording, Segmentation, Sound, synthesize
from edgeheart.timing import Subject, assess, measure_intervals
from edgeheart.timing.limits import possible_lvet_ms, why_no_lvet


def with_s2_at(delays_s):
    """A heart whose S2 comes each of these after the aortic opening, in turn."""
    made = synthesize(Heart(s2_level=0), rate_hz=2000)
    samples, time = made.recording.samples, np.arange(40000) / 2000
    sounds = []
    for i, beat in enumerate(made.segmentation.beats[:-1]):
        at_s = made.aortic_opening_s[i] + delays_s[i % len(delays_s)]
        age = time - at_s - 0.015
        samples += 0.2 * np.exp(-0.5 * (age / 0.007) ** 2) * np.sin(2 * np.pi * 120 * age)
        sounds += [beat.s1, Sound("s2", at_s, at_s + 0.05, at_s + 0.025)]
    recording = Recording(samples, 2000, channels=made.recording.channels)
    return recording, Segmentation(tuple(sounds), 20)


@pytest.mark.parametrize(
    ("delays_s", "reason"),
    [
        ([0.25, 0.33, 0.29, 0.21, 0.35], "scatters"),
        ([0.25, 0.33], "withheld"),
        ([0.45], "not possible at 72 bpm"),
        ([0.13], "not possible at 72 bpm"),
    ],
)
def test_it_is_null_with_the_reason(delays_s, reason):
    recording, segmentation = with_s2_at(delays_s)
    found = measure_intervals(recording, segmentation)
    result = found.to_json()
    assert [result[n] for n in ("lvet_ms", "rs2_ms", "s1_s2_ms", "pep_over_lvet")] == [None] * 4
    assert reason in found.warnings[0]
    assert result["pep_ms"] == pytest.approx(70, abs=10)
    judged = assess(
        recording, found, Subject(age_years=40, sex="male", height_cm=180, weight_kg=80)
    )
    assert (list(judged.from_q), judged.output_by_regression) == (["pep"], None)


@pytest.mark.parametrize("delays_s", [[0.22], [0.35], [0.27, 0.3, 0.31, 0.28]])
def test_a_sick_or_uneven_heart_keeps_its_lvet(delays_s):
    found = measure_intervals(*with_s2_at(delays_s))
    assert found.lvet_ms.median == pytest.approx(1000 * np.median(delays_s), abs=12)


def test_a_slow_change_of_rate_is_not_scatter():
    assert why_no_lvet(np.linspace(180, 320, 300), 300, 95) is None


@pytest.mark.parametrize(("rate_bpm", "lvet_ms"), [(35, 350), (150, 190), (200, 150), (240, 120)])
def test_athletes_and_infants_are_possible(rate_bpm, lvet_ms):
    shortest_ms, longest_ms = possible_lvet_ms(rate_bpm)
    assert shortest_ms < lvet_ms < longest_ms


@pytest.mark.parametrize(("ecg_late_ms", "late"), [(-130, "sound"), (85, "ECG")])
def test_a_delayed_channel_gives_no_pep(ecg_late_ms, late):
    made = synthesize(duration_s=10, rate_hz=1000)
    ecg = np.roll(made.recording.channels["ecg"], ecg_late_ms)
    recording = Recording(made.recording.samples, 1000, channels={"ecg": ecg})
    found = measure_intervals(recording, made.segmentation)
    assert (found.pep_ms, found.rs2_ms) == (None, None)
    assert f"the {late} may be delayed" in found.warnings[0]
    assert found.lvet_ms.median == pytest.approx(290, abs=40)


def test_without_s2_there_is_pep_alone():
    made = synthesize(Heart(s2_level=0), duration_s=10, rate_hz=1000)
    found = measure_intervals(made.recording, replace(made.segmentation, s2_heard=False))
    assert (found.lvet_ms, found.rs2_ms, found.s1_s2_ms) == (None, None, None)
    assert found.warnings == ("LVET needs S2, which was not heard.",)
    assert found.pep_ms.median == pytest.approx(70, abs=10)


def test_nothing_is_timed_while_the_rate_is_in_doubt():
    made = synthesize(duration_s=10, rate_hz=1000)
    found = measure_intervals(made.recording, replace(made.segmentation, rate_known=False))
    assert (found.lvet_ms, found.pep_ms) == (None, None)
    assert "told apart" in found.warnings[0]


@pytest.mark.parametrize("murmur", ["holosystolic", "late"])
@pytest.mark.parametrize("pitch", [0.6, 1, 1.4])
def test_a_murmur_that_runs_into_s2_does_not_shorten_lvet(murmur, pitch):
    for level in (0.2, 0.4):
        heart = Heart(rate_bpm=80, lvet_ms=280, pitch=pitch, murmur=murmur, murmur_level=level)
        made = synthesize(heart, duration_s=12, rate_hz=2000)
        found = measure_intervals(Recording(made.recording.samples, 2000), made.segmentation)
        if pitch == 1.4 and level == 0.4:  # S2 lies wholly in the murmur's band
            assert found.lvet_ms is None
            assert "lost in a murmur" in found.warnings[0]
        else:
            assert found.lvet_ms.median == pytest.approx(280, abs=12)
