"""What users stored with the release opens whole."""

import json

import numpy as np
import pytest
import soundfile

import edgeheart
from edgeheart.kernel import Config, Weights, segment
from edgeheart.murmur import TypeModel
from edgeheart_host.calibration import Profile
from support import run_cli

SOUND_TOLERANCE_S = 0.06  # a sound this near is the same sound, as in the accuracy figures


def holds(new, old):
    """Whether all of `old` is in `new`, unchanged."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], old[key]) for key in old)
    return new == old


def test_a_recording_keeps_its_samples_channels_and_gap(stored):
    recording, (raw, rate_hz) = (
        read(stored / "chest.wav") for read in (edgeheart.load, soundfile.read)
    )
    assert (recording.rate_hz, list(recording.channels)) == (rate_hz, ["ecg"])
    assert recording.gaps == (edgeheart.Span(6.0, 6.5),)
    raw[24000:26000] = np.nan
    np.testing.assert_array_equal(recording.samples, raw[:, 0])
    np.testing.assert_array_equal(recording.channels["ecg"], raw[:, 1])


def test_the_weights_give_the_sounds_that_the_device_stored(stored):
    header, *records = map(json.loads, (stored / "chest.edgeheart.jsonl").read_text().splitlines())
    weights = Weights.load(stored / "weights.json")
    assert weights.hash == header["device"]["weights_hash"]
    found = segment(edgeheart.load(stored / "chest.wav"), Config(weights=weights)).sounds
    sounds = [record for record in records if record["kind"] in ("s1", "s2")]
    assert [sound.kind for sound in found] == [sound["kind"] for sound in sounds]
    assert [x.centre_s for x in found] == pytest.approx([x["centre_s"] for x in sounds], abs=0.01)


@pytest.mark.parametrize(
    ("kind", "name", "part"),
    [(Weights, "weights.json", "layers"), (TypeModel, "types.json", "model")],
)
def test_a_model_loses_nothing_when_it_is_saved_again(stored, tmp_path, kind, name, part):
    kind.load(stored / name).save(tmp_path / name)
    new, old = (json.loads((folder / name).read_text())[part] for folder in (tmp_path, stored))
    assert holds(new, old)


def test_the_profile_sets_the_same_gain(stored):
    profile = Profile.load(stored / "profile.json")
    assert holds(
        profile.to_json()["chest"], json.loads((stored / "profile.json").read_text())["chest"]
    )
    assert profile.device_config().gain_q8 == 256


def test_a_profile_with_every_part_means_the_same(released, current, tmp_path):
    path = tmp_path / "full.json"
    parts = {
        "silence": {"offset_counts": 40, "noise_counts": 3, "hum_counts": 1, "hum_hz": 50},
        "tone": {"tone_hz": 1000, "counts_per_pa": 900, "clock_ppm": 120},
        "sweep": {"frequencies_hz": [100, 200], "response_db": [0, -1]},
        "chest": {"peak_counts": 2000, "headroom_db": 24},
        "band_hz": [20, 120],
    }
    path.write_text(json.dumps({"kind": "edgeheart profile", "schema": 1, **parts}))
    program = (
        "import sys, edgeheart; from edgeheart_host.calibration import Profile\n"
        "p = Profile.load(sys.argv[1]); c = p.device_config()\n"
        "r = p.apply(edgeheart.Recording([0.5, 0.25], 4000))\n"
        "print(c.offset, c.gain_q8, c.band_hz, r.samples, r.rate_hz, p.sweep.response_db)"
    )
    assert current.python("-c", program, path) == released.python("-c", program, path)


@pytest.mark.parametrize("with_stored_models", [False, True])
def test_the_stored_analysis_is_repeated(stored, with_stored_models):
    flags = "--weights weights.json --profile profile.json --murmur-types types.json"
    done = run_cli(
        "analyze", "chest.wav", "--json", *flags.split() * with_stored_models, cwd=stored
    )
    assert done.returncode == 0, done.stderr
    new, old = json.loads(done.stdout), json.loads((stored / "analysis.json").read_text())
    assert new.keys() >= old.keys()
    for key in ("schema", "source", "duration_s", "usable", "gaps"):
        assert new[key] == old[key]
    assert new["weights"] == old["weights"] or not with_stored_models
    assert new["murmur"]["verdict"] == old["murmur"]["verdict"]
    assert new["heart_rate_bpm"] == pytest.approx(old["heart_rate_bpm"], abs=1)
    for key in ("lvet_ms", "pep_ms"):
        assert new["intervals"][key] == pytest.approx(old["intervals"][key], abs=10)
    now_s, then_s = (np.array([beat["s1"]["centre_s"] for beat in x["beats"]]) for x in (new, old))
    assert np.abs(now_s[:, None] - then_s).min(axis=0).max() < SOUND_TOLERANCE_S


def test_the_type_model_still_tells_its_classes_apart(stored):
    model = TypeModel.load(stored / "types.json")
    for murmur in model.offered:
        recording = edgeheart.synthesize(edgeheart.Heart(murmur=murmur)).recording
        assert edgeheart.analyze(recording, murmur_types=model).murmur.type == murmur
