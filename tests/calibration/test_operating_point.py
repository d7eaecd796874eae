"""`edgeheart calibrate murmur` and `calibrate energy`, and their parts of the profile."""

import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

import edgeheart
from edgeheart import Heart, InputError, Recording, synthesize
from edgeheart.kernel import run
from edgeheart.murmur.model import kernel_verdict
from edgeheart_host.calibration import OperatingPoint, Profile, leads_of
from edgeheart_host.calibration.murmur import fit_offset
from edgeheart_host.cli.main import app


def cli(*args):
    return CliRunner().invoke(app, list(map(str, args)))


def rustling(seed, level=0.02):
    """A heart through a chest piece that rustles in every systole."""
    heart = Heart(rate_bpm=60 + seed, murmur="mid", murmur_level=level, noise_level=0.01)
    return Recording(synthesize(heart, duration_s=8, seed=seed).recording.samples, 4000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stethoscope")
    for name, count, level in (("healthy", 19, 0.025), ("murmurs", 3, 0.25)):
        (folder / name).mkdir()
        for seed in range(count):
            soundfile.write(folder / name / f"{seed}.wav", rustling(seed, level).samples, 4000)
    return folder


def test_the_host_and_the_device_stop_crying_wolf(folder, tmp_path):
    out = tmp_path / "mine.json"
    Profile(band_hz=(25, 150)).save(out)
    flags = "--murmurs", folder / "murmurs", "--out", out, "--update", "--json"
    done = cli("calibrate", "murmur", folder / "healthy", *flags)
    host, profile = json.loads(done.stdout)["host"], Profile.load(out)
    assert host["false_alarms_before"] > 10
    assert (host["false_alarms"], host["found"], host["expected_false_alarms"]) == (0, 3, 0.05)
    assert profile.band_hz == (25, 150)
    for level, murmur in ((0.02, False), (0.25, True)):
        new = rustling(25, level)
        soundfile.write(tmp_path / "new.wav", new.samples, 4000)
        result = json.loads(cli("analyze", tmp_path / "new.wav", "--profile", out, "--json").stdout)
        assert (result["murmur"]["verdict"] == "present") == murmur
        own = kernel_verdict(run(new, profile.device_config()).murmur_probability)
        assert (own == "present") == murmur


def test_the_lead_is_the_offset_at_which_the_verdict_turns():
    leads = leads_of(recording := rustling(0))
    for change, murmur in ((0.05, True), (-0.05, False)):
        profile = Profile(murmur=OperatingPoint(change - leads.host, 0, 0))
        analysis = edgeheart.analyze(recording, config=profile.analysis_config())
        assert (analysis.murmur.verdict == "present") == murmur


@pytest.mark.parametrize("count", [10, 25, 100])
def test_the_promised_rate_is_kept(count):
    rng = np.random.default_rng(0)
    fits = [fit_offset(rng.exponential(size=count)) for _ in range(400)]
    true = np.exp([fit.offset for fit in fits])
    promised = np.mean([fit.expected_false_alarms for fit in fits])
    assert 0.6 * promised < true.mean() < 1.1 * promised
    assert np.mean(true > [fit.most_false_alarms for fit in fits]) < 0.07


def test_the_offset_rises_only_to_find_a_murmur():
    healthy = np.linspace(-6, -1.5, 20)
    assert fit_offset(healthy).offset == fit_offset(healthy, [3, -5]).offset == 0
    fit = fit_offset(healthy, [3, -0.5, -5])
    assert (fit.found_before, fit.found, fit.false_alarms) == (1, 2, 0)


def test_too_few_recordings_or_a_contradiction_write_nothing(folder, tmp_path):
    for arguments, cause in (
        ([folder / "murmurs"], "it takes 10 healthy recordings that can be judged; there are 3"),
        ([folder, "--murmurs", folder / "murmurs"], "both as healthy and with a murmur"),
    ):
        done = cli("calibrate", "murmur", *arguments, "--out", tmp_path / "mine.json")
        assert cause in str(done.exception)
        assert not (tmp_path / "mine.json").exists()


def test_copies_of_a_recording_count_once(folder, tmp_path):
    for copy in range(11):
        (tmp_path / f"{copy}.wav").write_bytes((folder / "healthy/0.wav").read_bytes())
    assert "there are 1" in str(cli("calibrate", "murmur", tmp_path).exception)


def test_an_offset_for_another_model_is_warned_of():
    profile = Profile(murmur=OperatingPoint(-1, -2, model_checksum=1))
    assert "another model" in profile.apply(rustling(0)).warnings[0]
    assert profile.analysis_config().murmur_offset_q10 == -1024
    assert profile.device_config().murmur_offset_q10 == -2048
    with pytest.raises(InputError, match="murmur offset"):
        replace(profile.murmur, device_offset=40)


def test_the_profile_keeps_a_band_for_beat_energy(tmp_path):
    out = tmp_path / "mine.json"
    assert cli("calibrate", "energy", "--band", 20, 200, "--out", out).exit_code == 0
    assert cli("calibrate", "energy", "--band", 200, 20, "--out", out, "--update").exit_code
    profile = Profile.load(out)
    assert profile.analysis_config().energy_band_hz == (20, 200)
    assert profile.device_config().energy_band_hz == (20, 200)
