import csv

import pytest

from edgeheart import InputError, load
from edgeheart.io import csv_text, find_recordings, read_annotations, read_table, read_times


@pytest.mark.parametrize(
    "text",
    [
        "0\t0.5\t0\n0.5\t0.62\t1\n0.62\t0.8\t2\n",
        "\ufeffState;Start;End\r\n2;0,62;0,8\r\n\r\n0;0;0,5\r\n1,0;0,5;0,62\r\n",
        "# checked\n0 0.5 0\n0.62 0.8 2\n0.5 0.62 1",
    ],
)
def test_annotations_in_any_dress_and_order(tmp_path, text):
    (tmp_path / "a.tsv").write_text(text, "utf-8")
    assert read_annotations(tmp_path / "a.tsv") == [(0, 0.5, 0), (0.5, 0.62, 1), (0.62, 0.8, 2)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("1\t2\t7", "line 2 has the state 7"), ("2\t1\t1", "line 2 runs from 2 to 1")],
)
def test_bad_annotations_name_their_line(tmp_path, row, cause):
    (tmp_path / "a.tsv").write_text(f"0\t1\t0\n{row}\n")
    with pytest.raises(InputError, match=cause):
        read_annotations(tmp_path / "a.tsv")


def test_times_and_label_tables(tmp_path):
    (tmp_path / "a.txt").write_text("1,5\n0,75\n")
    assert read_times(tmp_path / "a.txt") == [0.75, 1.5]
    (tmp_path / "a.csv").write_text('My labels\n\nFILE ; Class;x\n"a;b.wav";Sténose\n', "utf-16")
    assert read_table(tmp_path / "a.csv", ["file", "class"]) == [
        {"file": "a;b.wav", "class": "Sténose"}
    ]
    with pytest.raises(InputError, match="person"):
        read_table(tmp_path / "a.csv", ["file", "person"])


def test_no_cell_can_run_as_a_formula():
    (row,) = csv.reader([csv_text([["=1+1", " @x", "-a", "\tb", "fine", -1.5, None]])])
    assert row == ["'=1+1", "' @x", "'-a", "'\tb", "fine", "-1.5", ""]


def test_labels_over_two_lines_and_in_code_pages(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text('file,class\n5" disc.wav,"two\nlines"\nb.wav,Sténose\n', "cp1252")
    assert [row["class"] for row in read_table(path, ["class"])] == ["two lines", "Sténose"]
    path.write_text("file,class\na.wav,Стеноз\n", "cp1251")
    with pytest.raises(InputError, match=r"line 2 .* --encoding"):
        read_table(path, ["class"])
    assert read_table(path, ["class"], encoding="cp1251") == [{"class": "Стеноз"}]


@pytest.mark.parametrize("remark", ["checked", "2026-01-02 10:00:00.5", '"a, b"'])
@pytest.mark.parametrize("every", [1, 450])
def test_a_column_of_text_is_left_out(tmp_path, remark, every):
    rows = [f"{i / 1000},{remark * (i % every == every - 1)},{i % 7}" for i in range(500)]
    (tmp_path / "a.csv").write_text("\n".join(["time,note,pcg", *rows, ""]))
    (tmp_path / "labels.csv").write_text("age,class\n" + "7,AS\n" * 200)
    (path,) = find_recordings([tmp_path])
    recording = load(path)
    assert (recording.rate_hz, recording.samples.tolist()) == (1000, [i % 7 for i in range(500)])
    assert recording.warnings == ("Column 2 holds text, and was left out.",)


def test_a_column_with_units_is_not_taken_for_text(tmp_path):
    (tmp_path / "a.csv").write_text("".join(f"{i % 7} mV,{i % 3}\n" for i in range(500)))
    recording = load(tmp_path / "a.csv", rate_hz=1000, channels="pcg,other")
    assert recording.samples.tolist() == [i % 7 for i in range(500)]
