import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import edgeheart
from edgeheart import Heart, Recording, Segmentation, Span, synthesize
from edgeheart.arrays import resample
from edgeheart.quality import grade_signal
from edgeheart_host.views.findings import alerts, findings
from support import run_cli


def graded(heart, **options):
    made = synthesize(heart, **{"duration_s": 12, "rate_hz": 2000, **options})
    return grade_signal(made.recording, made.segmentation)


def rumbling(level):
    """Steady noise in the heart's own band, which no detector of bursts marks."""
    made = synthesize(duration_s=15, rate_hz=2000)
    noise = np.convolve(np.random.default_rng(1).normal(size=30000), np.hanning(9), "same")
    return Recording(made.recording.samples + 0.3 * level * noise / noise.std(), 2000)


@pytest.mark.parametrize(
    "heart",
    [
        Heart(),
        Heart(rate_bpm=45),
        Heart(rate_bpm=170),
        Heart(variability=0.25),
        Heart(pitch=3),
        Heart(s2_level=0.03),
        Heart(s3_level=0.8, s4_level=0.5),
        Heart(murmur="holosystolic", murmur_level=0.5),
        Heart(murmur="diastolic", murmur_level=0.3),
    ],
)
def test_a_sick_heart_is_not_a_poor_signal(heart):
    assert (graded(heart).grade, graded(heart).reason) == ("good", None)


def test_a_murmur_through_most_of_the_cycle_is_not_a_poor_signal(data):
    recording = edgeheart.load(data / "ecg-pcg/pec33.dat", rate_hz=1000, channels="pcg,ecg,pulse")
    assert edgeheart.analyze(recording).intervals.lvet_ms.median == pytest.approx(236, abs=25)


def test_the_grade_falls_with_noise():
    found = [graded(Heart(noise_level=level)) for level in (0.01, 0.1, 0.3, 1.0)]
    assert [q.score for q in found] == sorted((q.score for q in found), reverse=True)
    assert (found[0].grade, found[-1].grade) == ("good", "poor")
    assert "faint against the background" in found[-1].reason


@pytest.mark.parametrize(("duration_s", "rate_hz"), [(1.8, 2000), (3, 8000), (10, 200)])
def test_short_or_narrow_is_not_poor(duration_s, rate_hz):
    assert graded(Heart(), duration_s=duration_s, rate_hz=rate_hz).grade == "good"


def test_gain_offset_and_gaps_do_not_count():
    made = synthesize(Heart(noise_level=0.2), duration_s=12)
    plain = grade_signal(made.recording, made.segmentation)
    samples = 1e-6 * made.recording.samples + 3
    samples[:400] = np.nan
    moved = grade_signal(Recording(samples, 4000), made.segmentation)
    assert moved.score == pytest.approx(plain.score, abs=0.005)


@pytest.mark.parametrize(("until_s", "grade"), [(2, "good"), (6, "fair"), (11, "poor")])
def test_marked_noise_lowers_the_grade(until_s, grade):
    made = synthesize(duration_s=12)
    found = grade_signal(made.recording, replace(made.segmentation, noise=(Span(0, until_s),)))
    assert found.grade == grade
    assert grade == "good" or found.reason.startswith("Noise covers")


def test_clipping_at_any_scale_is_named():
    made = synthesize(Heart(noise_level=0.1), duration_s=12)
    counts = 512 + (made.recording.samples * 12000).clip(-512, 511)
    found = grade_signal(Recording(counts, 4000), made.segmentation)
    assert found.grade != "good"
    assert "lower the gain" in found.reason


def test_no_beats_are_poor():
    assert grade_signal(Recording(np.zeros(99), 4000), Segmentation((), 0.02)).grade == "poor"


def test_a_poor_signal_gets_no_confident_findings():
    found = edgeheart.analyze(rumbling(0.3))
    result, cards = found.to_json(), {card.name: card for card in findings(found)}
    assert (found.usable, result["quality"]["grade"]) == (True, "poor")
    assert (result["extra_sounds"], result["intervals"]["lvet_ms"]) == ([], None)
    assert cards["quality"].value == "Poor"
    assert cards["murmur"].value in ("Unknown", "Possible")
    assert all(cards[n].value == "Unknown" and cards[n].detail for n in ("lvet", "pep", "extra"))
    assert found.quality.reason in result["warnings"][0]
    assert "Record again" in next(alerts(found))


@pytest.mark.parametrize("rate_hz", [200, 333, 490])
def test_a_low_sample_rate_gives_the_rate_and_withholds_the_rest(rate_hz):
    made = synthesize(Heart(rate_bpm=140, pitch=0.7, split_s2_ms=40), duration_s=10).recording
    found = edgeheart.analyze(Recording(resample(made.samples, 4000, rate_hz), rate_hz))
    assert found.heart_rate_bpm == pytest.approx(140, rel=0.03)
    assert (found.extra_sounds.sounds, found.intervals.lvet_ms) == (None, None)
    assert found.murmur.verdict == "unknown"
    for reason in (found.murmur.reason, found.extra_sounds.reason, *found.intervals.warnings):
        assert "500 Hz" in reason


def test_the_command_gives_the_grade_in_every_form(tmp_path):
    for name, level in (("a", 0), ("b", 0.3)):
        soundfile.write(tmp_path / f"{name}.wav", rumbling(level).samples, 2000)
    (tmp_path / "c.wav").write_text("no sound")
    table = run_cli("analyze", tmp_path, "--csv", tmp_path.parent / "grades.csv").stdout
    assert [line.split()[3] for line in table.splitlines()] == ["Signal", "good", "poor"]
    with (tmp_path.parent / "grades.csv").open(encoding="utf-8-sig") as file:
        good, poor, failed = csv.DictReader(file)
    assert [row["quality"] for row in (good, poor, failed)] == ["good", "poor", ""]
    result = json.loads(run_cli("intervals", tmp_path / "b.wav", "--json").stdout)
    assert (result["lvet_ms"], result["quality"]["reason"]) == (None, poor["quality_reason"])
