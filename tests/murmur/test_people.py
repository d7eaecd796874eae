"""`edgeheart murmur` on the recordings of one person, and of several."""

import json

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from edgeheart import Heart, synthesize
from edgeheart_host.cli.main import app

HEALTHY, MURMUR = (
    synthesize(Heart(murmur=x), duration_s=8).recording.samples for x in (None, "mid")
)


def run(folder, files, *flags):
    for name, samples in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        soundfile.write(folder / name, samples, 4000)
    return CliRunner().invoke(app, ["murmur", str(folder), *flags])


def verdicts(done):
    return {x["person"]: x["verdict"] for x in map(json.loads, done.stdout.splitlines())}


def test_one_site_is_enough_for_a_person(tmp_path):
    done = run(tmp_path, {"av.wav": HEALTHY, "mv.wav": MURMUR, "tv.wav": np.zeros(9000)}, "--json")
    result = json.loads(done.stdout)
    assert (result["verdict"], result["probability"] > 0.5) == ("present", True)
    assert [site["verdict"] for site in result["recordings"]] == ["absent", "present", "unknown"]


@pytest.mark.parametrize("joint", ["_", "/"])
def test_names_and_folders_tell_people_apart(tmp_path, joint):
    files = {
        f"101{joint}AV.wav": HEALTHY,
        f"101{joint}MV.wav": MURMUR,
        f"102{joint}AV.wav": HEALTHY,
    }
    done = run(tmp_path, files, "--json")
    assert {name[-3:]: x for name, x in verdicts(done).items()} == {
        "101": "present",
        "102": "absent",
    }
    assert "pooled" not in done.stderr
    assert verdicts(run(tmp_path, {}, "--json", "--one-person")) == {None: "present"}


def test_a_table_tells_people_apart(tmp_path):
    (tmp_path / "records.csv").write_text("file,person\na.wav,Ada\nb.wav,Bo\nc.wav,Ada\n")
    done = run(tmp_path, {"a.wav": HEALTHY, "b.wav": MURMUR, "c.wav": HEALTHY})
    rows = [line.split()[1:3] for line in done.stdout.splitlines() if line.startswith("Person")]
    assert rows == [["Ada", "absent"], ["Bo", "present"]]


def test_what_was_pooled_is_named(tmp_path):
    done = run(tmp_path, {"a.wav": HEALTHY, "b.wav": MURMUR}, "--json")
    (warning,) = json.loads(done.stdout)["warnings"]
    assert "2 recordings were pooled" in warning
    assert "a.wav, b.wav" in warning
    assert warning in done.stderr


def test_a_broken_file_counts_against_its_own_person(tmp_path):
    (tmp_path / "102_AV.wav").write_bytes(b"RIFF")
    done = run(tmp_path, {"101_AV.wav": HEALTHY}, "--json")
    assert (done.exit_code, verdicts(done)) == (1, {"101": "absent", "102": "unknown"})
    assert "error" in json.loads(done.stdout.splitlines()[1])["recordings"][0]
