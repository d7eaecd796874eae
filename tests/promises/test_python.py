"""Programs written against the release's Python names still run."""

import re
import shutil

import griffe
import pytest
import soundfile

from signals import heart_pcm

# What these modules export was public: by `__all__`, or else by the names given here.
EXPORTS = {
    **dict.fromkeys(("edgeheart", "edgeheart_host")),
    **dict.fromkeys(f"edgeheart.{name}" for name in ("energy", "extra_sounds", "io", "kernel")),
    **dict.fromkeys(("edgeheart.murmur", "edgeheart.timing")),
    **dict.fromkeys(("edgeheart_host.calibration", "edgeheart_host.device")),
    "edgeheart.envelopes": ["Envelope", "Lobes", "envelope"],
    "edgeheart.quality": ["Detector", "heavily_clipped", "why_unusable", "with_noise"],
    "edgeheart.segmentation": ["METHODS", "segment"],
    # Public calls return these.
    "edgeheart.kernel.trace": ["EnergySums", "Trace"],
    "edgeheart.synthetic": ["Synthetic"],
    "edgeheart_host.calibration.takes": ["Chest", "Silence", "Sweep", "Tone"],
    "edgeheart_host.link.messages": ["Status"],
    # These have moved, and their old paths stay.
    "edgeheart.murmur.scoring": ["read_subjects", "score_murmurs"],
    "edgeheart.murmur.type_training": ["Example", "features_of", "train_type_model"],
}
# griffe compares these as source text; test_commands.py compares the defaults' values.
SPELLING = (
    griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE,
    griffe.BreakageKind.PARAMETER_CHANGED_DEFAULT,
)
PRELUDE = """
from pathlib import Path

import edgeheart
from edgeheart_host import Device
from edgeheart_host.calibration import Profile, search_bands
from edgeheart.kernel import Config, Weights

recording = edgeheart.load("chest.wav")
Profile(band_hz=(20, 120)).save(Path("mine.json"))
device = Device("sim://?speed=max")
"""
IN_PROSE = """
import edgeheart.energy
assert edgeheart.energy.measure_energy(recording, edgeheart.segment(recording))
assert edgeheart.analyze(recording, config=Config(weights=Weights.load("weights.json"))).usable
assert edgeheart.segment(recording, method="swa").beats
assert edgeheart.Recording([0, 1, 0], 4000).duration_s
assert search_bands(edgeheart.Recording(made.recording.samples, 4000))
"""


def packages(root):
    loader = griffe.GriffeLoader(search_paths=[root, root / "host"], allow_inspection=False)
    for name in ("edgeheart", "edgeheart_host"):
        loader.load(name, try_relative_path=False)
    return loader.modules_collection


def hide_all(module):
    for member in module.members.values():
        if not member.is_alias and member.is_module:
            hide_all(member)
        else:
            member.public = False


def breaks(old_root, new_root):
    old, new = packages(old_root), packages(new_root)
    for package in old.members.values():
        hide_all(package)
    for path, names in EXPORTS.items():
        for name in names or old[path].exports:
            member = old[path][name]
            member.public = (member.final_target if member.is_alias else member).public = True
    return [
        f"{found.obj.path}: {found.kind.value}: {found.old_value}"
        for name in old.members
        for found in griffe.find_breaking_changes(old[name], new[name])
        if found.kind not in SPELLING and (is_promised(found.obj) or not found.obj.is_module)
    ]


def is_promised(module):
    """Whether a module that is gone held a public name."""
    return module.is_alias or any(member.public for member in module.members.values())


def test_no_public_name_or_argument_is_gone(released, current):
    assert breaks(released.root, current.root) == []


def test_a_break_would_be_seen(released, tmp_path):
    for folder in ("edgeheart", "host"):
        shutil.copytree(released.root / folder, tmp_path / folder)
    for file, old, new in (
        ("analysis.py", "murmur_types: ", "types: "),
        ("beats.py", "    centre_s: ", "    middle_s: "),
    ):
        path = tmp_path / "edgeheart" / file
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    (tmp_path / "edgeheart/envelopes.py").unlink()
    found = "\n".join(breaks(released.root, tmp_path))
    assert all(name in found for name in ("murmur_types", "centre_s", "envelopes"))


def test_the_released_manuals_programs_run(released, current, tmp_path):
    pages = sorted(released.root.glob("docs/*.md"))
    programs = [
        program
        for page in pages
        for program in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S)
    ]
    assert len(programs) == 5
    soundfile.write(tmp_path / "chest.wav", heart_pcm(12), 4000)
    shutil.copy(released.root / "edgeheart/kernel/weights.json", tmp_path)
    printed = current.python("-c", "\n".join([PRELUDE, *programs, IN_PROSE]), cwd=tmp_path)
    assert float(printed.split()[0]) == pytest.approx(72, abs=2)
