"""The commands on public sets as they are published, and on files that need a flag."""

import json

import numpy as np
import pytest
import soundfile
import typer
from scipy.io import savemat
from typer.testing import CliRunner

import edgeheart
from edgeheart.arrays import resample
from edgeheart_host.cli.main import app

MADE = edgeheart.synthesize(duration_s=8, rate_hz=2000)
ROWS = MADE.segmentation.rows()


def run(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return [json.loads(line) for line in done.stdout.splitlines()], done.stderr


def annotated(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, MADE.recording.samples, 2000)
    path.with_suffix(".tsv").write_text("".join(f"{a}\t{b}\t{s:d}\n" for a, b, s in ROWS))


@pytest.mark.parametrize(
    ("table", "person"),
    [("set/subjects.csv", "101.0"), ("training_data.csv", "101"), ("subjects.csv", "0101")],
)
def test_evaluate_finds_people_and_says_whom_it_cannot(tmp_path, table, person):
    for name in ("101_AV", "101_MV", "999_AV"):
        annotated(tmp_path / "set" / f"{name}.wav")
    (tmp_path / table).write_text(f"Patient ID,Murmur\n{person},Absent\n")
    (scores,), warnings = run("evaluate", tmp_path / "set", "--json")
    assert scores["murmur"]["people"] == 1
    assert "1 of 3 recordings, such as 999_AV.wav, match no Patient ID" in warnings


@pytest.mark.parametrize("place", ["training-a", "annotations/hand_corrected/training-a_StateAns"])
def test_evaluate_reads_state_ans(tmp_path, place):
    annotated(wav := tmp_path / "training-a/a0001.wav")
    (expected,), _ = run("evaluate", wav.parent, "--json")
    wav.with_suffix(".tsv").unlink()
    wav.with_suffix(".hea").write_text("a0001 1 2000 16000\na0001.wav 16+44 1 16 0 0 0 0 PCG\n")
    names = ["N", "S1", "systole", "S2", "diastole"]
    cell = np.array([[round(a * 2000) + 1, names[state]] for a, _, state in ROWS], object)
    (tmp_path / place).mkdir(parents=True, exist_ok=True)
    savemat(tmp_path / place / "a0001_StateAns.mat", {"state_ans": cell})
    savemat(tmp_path / place / "a0001_StateAns0.mat", {"state_ans0": cell[:3]})
    assert run("evaluate", wav.parent, "--json") == ([expected], "")
    assert expected["annotations"]["hit"] >= 14


def test_every_command_that_reads_recordings_can_pick_one(tmp_path):
    commands = list(typer.main.get_command(app).commands.values())
    commands += [inner for c in commands for inner in getattr(c, "commands", {}).values()]
    flags = [{flag for option in command.params for flag in option.opts} for command in commands]
    readers = [some for some in flags if "--sample-type" in some]
    assert len(readers) >= 9
    assert all("--recording" in some for some in readers)
    sound = MADE.recording.samples
    savemat(tmp_path / "a.mat", {"long": sound, "short": sound[:10000], "fs": 2000})
    (refused,), _ = run("analyze", tmp_path / "a.mat", "--json")
    assert "1: long (8.0 s); 2: short (5.0 s)" in refused["error"]
    (result,), _ = run("analyze", tmp_path / "a.mat", "--json", "--recording", "short")
    assert result["duration_s"] == 5


@pytest.mark.parametrize(("rate_hz", "rate_bpm"), [(200, 72), (250, 60), (333, 140)])
def test_low_rates_give_beats_and_withhold_the_murmur(tmp_path, rate_hz, rate_bpm):
    made = edgeheart.synthesize(edgeheart.Heart(rate_bpm=rate_bpm), duration_s=10)
    np.save(tmp_path / "a.npy", resample(made.recording.samples, 4000, rate_hz))
    (result,), _ = run("analyze", tmp_path / "a.npy", "--json", "--rate", rate_hz)
    assert result["heart_rate_bpm"] == pytest.approx(rate_bpm, rel=0.03)
    assert result["murmur"]["verdict"] == "unknown"


@pytest.mark.parametrize(
    "command", ["analyze --csv", "report --out", "verify --out", "calibrate band --page"]
)
def test_an_output_does_not_replace_its_recording(tmp_path, monkeypatch, command):
    annotated(wav := tmp_path / "a.wav")
    before = wav.read_bytes()
    monkeypatch.chdir(tmp_path)
    with pytest.raises(edgeheart.InputError, match="is the recording itself"):
        run(*command.split(), "a.wav", wav, "--overwrite")
    assert wav.read_bytes() == before


@pytest.mark.parametrize("name", ["a.tsv", "a.rpeaks.txt"])
def test_evaluate_warns_of_times_that_are_not_seconds(tmp_path, name):
    annotated(tmp_path / "a.wav")
    rows = [(1000 * a, 1000 * b, state) for a, b, state in ROWS]
    np.savetxt(tmp_path / name, rows if name == "a.tsv" else [a for a, _, s in rows if s == 1])
    _, warnings = run("evaluate", tmp_path, "--json")
    assert f"{name} runs to" in warnings
    assert "the recording lasts 8.0 s" in warnings
