"""Telling whose recording each is."""

import pytest

from edgeheart.io import find_people


def grouped(folder, names):
    people, warnings = find_people([folder / name for name in names.split()])
    assert not warnings
    return {
        person.name and person.name.removeprefix(f"{folder}/"): len(person.paths)
        for person in people
    }


@pytest.mark.parametrize(
    ("names", "people"),
    [
        ("101_AV.wav 101_MV_1.wav 101_MV_2.wav 102_Phc.wav", {"101": 3, "102": 1}),
        ("MD_001_sit_Mit.wav MD_001_sup_Tri.wav N_089_sit_Aor.wav", {"MD_001": 2, "N_089": 1}),
        ("ann-apex.wav Ann-aortic.wav apex-bo.wav", {"ann": 2, "bo": 1}),
        ("ann/AV.wav ann/MV.wav bo/AV.wav", {"ann": 2, "bo": 1}),
        ("AV.wav MV.wav MV_2.wav", {None: 3}),
        ("01_aortic.wav 02_pulmonic.wav 03_mitral.wav", {None: 3}),
        ("2026-03-01_10-00-05_AV.wav 2026-03-01_10-01-30_MV.wav", {None: 2}),
        ("a0001.wav a0002.wav take_1.wav david.wav", {None: 4}),
    ],
)
def test_by_names(tmp_path, names, people):
    assert grouped(tmp_path, names) == people


@pytest.mark.parametrize("inside", ["", "train/"])
@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("records.csv", "record,split,person\n7_a,x,7.0\n7_b,x,7.0\n8_a,x,8.0\n9_a,x,\n"),
        ("labels.csv", "File;Patient\n7_a.wav;7\n7_b.wav;7\n8_a.wav;8\n"),
        ("subjects.csv", "Patient ID,Murmur\n7.0,Absent\n008,Present\n"),
        ("Training_Data.CSV", "Patient ID,Murmur\n7,Absent\n8,Present\n"),
    ],
)
def test_by_a_table(tmp_path, inside, table, text):
    (tmp_path / "train").mkdir()
    (tmp_path / table).write_text(text)
    assert grouped(tmp_path / inside, "7_a.wav 8_a.wav 7_b.wav 9_a.wav") == {
        "7": 2,
        "8": 1,
        None: 1,
    }


def test_a_broken_table_is_named(tmp_path):
    (tmp_path / "records.csv").write_text("record,person\na,1,2,3\n")
    people, (warning,) = find_people([tmp_path / "a.wav"])
    assert people[0].name is None
    assert "records.csv: line 2" in warning
