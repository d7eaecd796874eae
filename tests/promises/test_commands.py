"""The release's commands, flags, JSON keys, files and routes are all still there.

Both versions do the same work. More may be given, and values may be corrected.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

import edgeheart

SURFACE = Path(__file__).with_name("surface.py")


@pytest.fixture(scope="module")
def declared(released, current):
    return [json.loads(version.python(SURFACE, "declared")) for version in (released, current)]


@pytest.fixture(scope="module")
def results(released, current, tmp_path_factory):
    old, new = tmp_path_factory.mktemp("old"), tmp_path_factory.mktemp("new")
    made = edgeheart.synthesize(duration_s=24)
    signals = (made.recording.samples, *(made.recording.channels[n] for n in ("ecg", "resp")))
    np.savetxt(old / "both.csv", np.column_stack(signals), "%.5f", ",")
    soundfile.write(old / "chest.wav", made.recording.samples, 4000)
    np.savetxt(old / "chest.tsv", made.segmentation.rows(), ("%.3f", "%.3f", "%d"), "\t")
    np.savetxt(old / "chest.rpeaks.txt", made.r_peaks_s)
    murmur = edgeheart.synthesize(edgeheart.Heart(murmur="holosystolic", murmur_level=0.3))
    soundfile.write(old / "murmur.wav", murmur.recording.samples, 4000)
    shutil.copytree(old, new, dirs_exist_ok=True)
    return [
        json.loads(version.python(SURFACE, "results", cwd=folder))
        for version, folder in ((released, old), (current, new))
    ]


def lost(old, new, at=""):
    """The places where `new` lacks a key of `old`, or holds another type. Null fits any type."""
    if old is None or new is None:
        return []
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            place
            for key in old
            for place in (
                lost(old[key], new[key], f"{at}.{key}") if key in new else [f"{at}.{key}"]
            )
        ]
    if isinstance(old, list) and isinstance(new, list):
        return [place for pair in zip(old, new, strict=False) for place in lost(*pair, f"{at}[]")]
    return [] if type(old) is type(new) or {type(old), type(new)} == {int, float} else [at]


def test_a_lost_key_would_be_seen():
    old = {"a": [{"b": 1, "c": 1, "d": 1, "e": 1}]}
    assert lost(old, {"a": [{"b": "1", "d": None, "e": 0.5, "f": 1}]}) == [".a[].b", ".a[].c"]


def test_every_command_keeps_its_flags(declared):
    old, new = (version["flags"] for version in declared)
    assert len(old) == 18
    assert "dual" in old["edgeheart energy"]["--align"]["choices"]
    assert lost(old, new) == []
    for command, flags in old.items():
        for flag, now in new[command].items():
            was = flags.get(flag, now | {"required": False})
            assert now["required"] <= was["required"], (command, flag)
            assert now["takes"] == was["takes"], (command, flag)
            assert not now["choices"] or set(was["choices"]) <= set(now["choices"]), (command, flag)
            # None leaves the choice to the command, where a value was once the only choice.
            assert was["required"] or now["default"] in (was["default"], "None"), (command, flag)


def test_python_keeps_its_defaults(declared):
    old, new = (version["defaults"] for version in declared)
    assert old["edgeheart.segment(method)"] == "'kernel'"
    assert {name: new.get(name) for name in old} == old


def test_c_keeps_its_constants_and_the_order_of_its_fields(declared, released):
    old, new = (version["c"] for version in declared)
    for struct, fields in old["structs"].items():  # callers may fill them by position
        assert new["structs"][struct][: len(fields)] == fields
    headers = "".join(path.read_text("utf-8") for path in released.root.glob("csrc/include/*"))
    public = {name: value for name, value in old["constants"].items() if name in headers}
    for name in ("EH_LINK_MESSAGE_BYTES", "EH_LINK_FRAME_BYTES"):  # sizes of buffers may grow
        assert new["constants"][name] >= public.pop(name)
    assert {name: new["constants"].get(name) for name in public} == public


def test_commands_keep_their_exit_status_keys_and_files(results):
    old, new = (version["commands"] for version in results)
    assert [result["status"] for result in old.values()] == [1, *[0] * (len(old) - 2), 2]
    assert lost(old, new) == []
    for line, was in old.items():
        now = new[line]
        assert (now["status"], len(now["json"])) == (was["status"], len(was["json"])), line
        assert [x.get("schema") for x in now["json"]] == [x.get("schema") for x in was["json"]]
        for name, columns in was["files"].items():
            if name.endswith(".csv"):
                assert columns.items() <= now["files"][name].items(), f"columns moved in {name}"


def test_the_live_page_keeps_its_routes(results):
    assert results[1]["routes"] == results[0]["routes"]
