"""`edgeheart energy`."""

import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

import edgeheart
from edgeheart import Heart, Span, synthesize
from edgeheart.energy import measure_energy
from edgeheart.review import review
from edgeheart_host.cli.main import app
from energy_trials import Burst, burst_energy


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def result(*arguments):
    done = run(*arguments, "--json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


@pytest.fixture
def with_ecg(tmp_path):
    recording = synthesize(Heart(noise_level=0.02)).recording
    columns = np.column_stack([recording.samples, recording.channels["ecg"] / 2])
    soundfile.write(tmp_path / "a.wav", columns, 4000)
    return tmp_path / "a.wav", "--channels", "pcg,ecg"


@pytest.fixture
def visits(tmp_path):
    """A heart, the same again, and the same with bursts at twice the sample rate."""
    for seed, name in enumerate(("before", "same")):
        soundfile.write(tmp_path / f"{name}.wav", synthesize(seed=seed).recording.samples, 4000)
    made, burst = synthesize(seed=2, rate_hz=8000), Burst("systole", (200, 400), 0.05)
    plain = measure_energy(made.recording, made.segmentation)
    times_s, size = burst.times_s(made.segmentation, plain), burst_energy(made.recording, plain)
    after = burst.planted(made.recording, times_s, size, np.random.default_rng(0))
    soundfile.write(tmp_path / "after.wav", after.samples / 2, 8000)
    return [tmp_path / f"{name}.wav" for name in ("before", "same", "after")]


def test_the_tables_and_the_ecg(with_ecg, tmp_path):
    by_sound = result("energy", *with_ecg, "--out", tmp_path)
    by_ecg = result("energy", *with_ecg, "--ecg", "--max-shift", "auto")
    assert (by_sound["beats_from"], by_ecg["beats_from"]) == ("sound and ecg", "ecg")
    for key in ("nondeterministic_percent", "heart_rate_bpm"):
        assert by_sound[key] == pytest.approx(by_ecg[key], rel=0.1)
    profile = np.loadtxt(tmp_path / "a.profile.csv", delimiter=",", skiprows=1)
    assert 100 * profile[:, 3].sum() / profile[:, 1].sum() == pytest.approx(
        by_sound["stft_percent"], abs=0.001
    )
    assert "the ECG settled the heart rate and S1" in run("energy", *with_ecg).stdout
    assert run("energy", *with_ecg, "--out", tmp_path).exit_code == 1


@pytest.mark.parametrize("band", [None, (60, 400)])
def test_analyze_gives_the_same_figures(with_ecg, tmp_path, band):
    if band:
        profile = tmp_path / "profile.json"
        assert run("calibrate", "energy", "--band", *band, "--out", profile).exit_code == 0
        with_ecg = *with_ecg, "--profile", profile
    alone, among = result("energy", *with_ecg), result("analyze", *with_ecg)["energy"]
    assert alone["band_hz"] == (band and list(band))
    assert (alone["beats"], alone["beats_dropped"]) == (among["beats_used"], among["beats_dropped"])
    for key in ("nondeterministic_percent", "above_noise_percent"):
        assert alone[key] == pytest.approx(among[key], abs=0.006)


def test_against(visits):
    before, same, after = visits
    assert result("energy", same, "--against", before)["against"]["verdict"] == "none"
    change = result("energy", after, "--against", before)["against"]
    assert (change["source"], change["verdict"]) == (str(before), "rise")
    assert (change["place"]["part"], change["place"]["band_hz"]) == ("systole", [200, 400])
    assert "over 2000 Hz is left out" in change["notes"][0]
    text = run("energy", same, after, "--against", before, "--jobs", 2).stdout
    assert f"{same} against {before}: no change found" in text
    assert "in systole" in text


def test_no_heart_gives_no_figure(visits, tmp_path):
    soundfile.write(
        hiss := tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, 40000), 4000
    )
    reason = edgeheart.analyze(edgeheart.load(hiss)).unusable
    for arguments in ((hiss,), (visits[0], "--against", hiss)):
        done = run("energy", *arguments, "--json")
        assert done.exit_code == 1
        assert json.loads(done.stdout) == {"schema": 1, "source": str(hiss), "error": reason}


def test_a_band_may_be_open_at_the_top(with_ecg):
    assert result("energy", *with_ecg, "--band", 20, "inf")["band_hz"] == [20, 2000]


@pytest.mark.parametrize(("order", "verdict"), [(1, "rise"), (-1, "fall")])
def test_beats_that_a_burst_hides_are_found_below_it(visits, monkeypatch, order, verdict):
    """Whatever the network makes of these bursts, they are flagged as one stretch of noise."""

    def drowned(recording, found, **options):
        noise = (Span(0, found.duration_s),) * (recording.rate_hz == 8000)
        seen = review(recording, found, **options)
        return replace(seen, segmentation=replace(seen.segmentation, noise=noise))

    monkeypatch.setattr("edgeheart.review.review", drowned)
    assert run("energy", visits[2]).exit_code == 1
    after, before = (visits[2], visits[0])[::order]
    found = result("energy", after, "--against", before)
    assert (found["against"]["verdict"], found["against"]["place"]["part"]) == (verdict, "systole")
    assert "below 120 Hz" in "".join(found["warnings"] + found["against"]["notes"])
