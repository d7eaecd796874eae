"""The data folder is built from mock-ups of the publishers' layouts, and the lists are true."""

import shutil

import numpy as np
import pytest
import soundfile
from scipy.io import savemat

import edgeheart
from training.datasets.build import BUILDERS, build
from training.datasets.listing import LISTS, checksum, read_list

NOISE = np.random.default_rng(0).integers(-9000, 9000, 90_000).astype(np.int16)
MARKS = [(1, "diastole"), (679, "S1"), (959, "systole"), (1479, "(N"), (4001, "N)")]
MARKS += [(4401, "S2"), (4601, "diastole"), (39001, "S1"), (41001, "systole")]
TABLES = {
    "circor/training_data.csv": "Patient ID,Recording locations:,Murmur,Outcome,Additional ID\n"
    "7,AV,Present,Abnormal,\n8,MV,Absent,Normal,nan\n",
    "circor-1.0.3/training_data/7_AV.tsv": "0\t0.5\t1\n",
    "annotations/Online Appendix_training set.csv": "\ufeffChallenge record name,Diagnosis,"
    'Recording state,Murmurs (2=None 3=Weak),"Murmur Location (2=Systole, 3=Diastole)"\n'
    "a0001,MVP ,,,\nb0001,CAD,,3,2\ne00001,Normal: NHC,Post-exercise,,\n",
    "annotations/updated/training-a/REFERENCE_withSQI.csv": "a0001,1,1\n",
    "annotations/updated/training-b/REFERENCE_withSQI.csv": "b0001,1,0\ne00001,-1,0\n",
    "training-a/a0001.hea": "a0001 2 2000 50000\na0001.wav 16+44 1 16 0 0 0 0 PCG\n"
    "a0001.dat 16 1000 16 0 0 0 0 ECG\n",
    "senssmarttech/Demographics.csv": "A title,,\nECG,Gender,Age (year),Height (cm),Weight (kg),"
    "Before (B)  / after (A) activity,Median heart rate (bpm),,\n1_10-09-54_ecg,M,53,175,88,A,72\n",
    "another/train.csv": "x,y\n",
    "bmd/train.csv": "patient_id,AS,AR,MR,MS,N\npatient_005,1,0,0,0,0\n",
    "ESC-10/003 - Rain/1-17367-A.ogg": "rain",
    "pec1.dat": "1 2 3\n",
    "scipy/io/tests/data/test.wav": "wav",
}
SOUNDS = {
    "circor-1.0.3/training_data/7_AV.wav": 4000,
    "training-b/b0001.wav": 2000,
    "training-e/e00001.wav": 2000,
    "bmd/train/AS_005_sit_Aor.wav": 4000,
    "HS/F_N_A.wav": 4000,
}
LISTED = {
    "circor": ("7", "val/7_AV.flac val/7_AV.tsv subjects.csv"),
    "adults": ("p", "val/a0001.flac val/a0001.tsv train/b0001.flac train/e00001.flac"),
    "physionet2016": ("p", "ecg/a0001.hea other/b0001.flac"),
    "exercise": ("1", "val/1_10-09-54.flac"),
    "bmd-hs": ("patient_005", "AS_005_sit_Aor.flac"),
    "noise": ("", "rain/1-17367-A.ogg"),
    "manikin": ("", "F_N_A.flac"),
    "ecg-pcg": ("", "pec1.dat"),
    "wav-formats": ("", "test.wav"),
}
HEART = edgeheart.synthesize(duration_s=25, rate_hz=2000)


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    root = tmp_path_factory.mktemp("downloads")
    for name in (*TABLES, *SOUNDS):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
    for name, text in TABLES.items():
        (root / name).write_text(text, "utf-8")
    for name, rate_hz in SOUNDS.items():
        soundfile.write(root / name, NOISE, rate_hz)

    ecg = HEART.recording.channels["ecg"]
    soundfile.write(root / "training-a/a0001.wav", NOISE[:50000], 2000)
    (ecg * 1000).astype("<i2").tofile(root / "training-a/a0001.dat")
    cells = np.empty((len(MARKS), 2), object)
    for row, (sample, name) in zip(cells, MARKS, strict=True):
        row[0], row[1] = float(sample), np.array([[name]], object)  # a cell within a cell
    savemat(root / "annotations/a0001_StateAns.mat", {"state_ans": cells})
    for kind, header, step, columns in (
        ("pcg", "t,pcg", 2, [NOISE[:50000]]),
        ("ecg", "t,lead_I,lead_II", 4, [0 * ecg, ecg]),
    ):
        rows = np.column_stack([np.arange(50000) / 2000, *columns])[::step]
        path = root / f"senssmarttech/1_10-09-54_{kind}.csv"
        np.savetxt(path, rows, "%.4f", ",", header=header, comments="")
    return root


@pytest.fixture(scope="module")
def lists(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lists")
    for name, (person, files) in LISTED.items():
        rows = "".join(f"{file},{person},unknown\n" for file in files.split())
        (folder / f"{name}.csv").write_text(f"file,person,checksum\n{rows}")
    return folder


@pytest.fixture(scope="module")
def built(downloads, lists, tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    assert [line for _, line in build(downloads, data, lists) if "not built" in line] == []
    return data


@pytest.mark.parametrize(
    ("file", "count"),
    [
        ("circor/val/7_AV.flac", 90_000),
        ("adults/val/a0001.flac", 20 * 2000),
        ("adults/train/b0001.flac", 90_000),
        ("physionet2016/other/b0001.flac", 30 * 2000),
        ("bmd-hs/AS_005_sit_Aor.flac", 12 * 4000),
        ("manikin/F_N_A.flac", 90_000),
    ],
)
def test_a_recording_keeps_its_first_samples(built, file, count):
    np.testing.assert_array_equal(soundfile.read(built / file, dtype="int16")[0], NOISE[:count])


@pytest.mark.parametrize(
    ("file", "lines"),
    [
        (
            "circor/subjects.csv",
            ["Patient ID,Locations,Murmur,Additional ID,Split", "7,AV,Present,nan,val"],
        ),
        ("adults/noise.csv", ["record,start_s,end_s", "a0001,0.739,2.0"]),
        (
            "adults/records.csv",
            [
                "record,split,person,set,diagnosis,good_quality,state,murmur,murmur_phase",
                "a0001,val,p,a,MVP,1,,,",
                "b0001,train,p,b,CAD,0,,weak,systolic",
                "e00001,train,p,e,Normal,0,exercise,,",
            ],
        ),
        ("physionet2016/records.csv", ["ecg,a0001,MVP,1", "other,b0001,CAD,0"]),
        ("exercise/records.csv", ["1_10-09-54,val,1,M,53,175,88,exercise,72"]),
        ("bmd-hs/labels.csv", ["AS_005_sit_Aor.flac,patient_005,Aor,1,0,0,0,0"]),
    ],
)
def test_labels_come_from_the_publishers_tables(built, file, lines):
    assert (built / file).read_text().splitlines()[-len(lines) :] == lines


def test_noise_and_cut_states_are_unannotated(built):
    starts_s, ends_s, states = np.loadtxt(built / "adults/val/a0001.tsv").T
    assert list(starts_s) == [0, 0.339, 0.479, 0.739, 2, 2.2, 2.3, 19.5]
    assert list(ends_s) == [*starts_s[1:], 20]
    assert list(states) == [0, 1, 2, 0, 0, 3, 4, 0]


@pytest.mark.parametrize("name", ["physionet2016/ecg/a0001", "exercise/val/1_10-09-54"])
def test_r_peaks_are_on_the_sounds_clock(built, name):
    assert np.loadtxt(built / f"{name}.rpeaks.txt") == pytest.approx(HEART.r_peaks_s, abs=0.01)


def test_exercise_joins_the_sound_and_the_ecg(built):
    both, rate_hz = soundfile.read(built / "exercise/val/1_10-09-54.flac", dtype="int16")
    np.testing.assert_array_equal(both[:, 0], NOISE[:50000:2])
    assert (rate_hz, both[:, 1].max()) == (1000, 8000)


def test_a_missing_or_damaged_download_is_named_and_leaves_nothing(downloads, lists, tmp_path):
    shutil.copytree(downloads, tmp_path / "some", ignore=shutil.ignore_patterns("7_AV.tsv", "1_*"))
    (tmp_path / "some/HS/F_N_A.wav").write_text("<html>")
    (tmp_path / "some/bmd/train.csv").write_text("patient_id,AS\npatient_005,1\n")
    report = "\n".join(line for _, line in build(tmp_path / "some", tmp_path / "data", lists))
    assert "circor: not built: there is no 7_AV.tsv" in report
    assert "bmd-hs: not built: the publisher's files lack 'AR'" in report
    left = {path.name for path in (tmp_path / "data").iterdir()}
    assert left == set(BUILDERS) - {"circor", "exercise", "bmd-hs", "manikin"}


def test_a_folder_that_exists_is_checked_and_not_changed(built, lists, tmp_path):
    shutil.copytree(lists, tmp_path / "lists")
    shutil.copytree(built, tmp_path / "data")
    sound = tmp_path / "data/manikin/F_N_A.flac"
    (tmp_path / "lists/manikin.csv").write_text(
        f"file,person,checksum\nF_N_A.flac,,{checksum(sound)}\n"
    )
    assert (True, "manikin: all 1 files are as listed") in build(
        None, sound.parents[1], tmp_path / "lists"
    )
    soundfile.write(sound, NOISE[1:], 4000)
    report = build(None, sound.parents[1], tmp_path / "lists")
    assert (False, "manikin: 1 of 1 files differ, such as F_N_A.flac") in report


@pytest.mark.parametrize("name", ["circor", "adults", "exercise"])
def test_no_person_is_in_both_splits(name):
    entries = read_list(LISTS / f"{name}.csv")
    train, val = ({x.person for x in entries if x.part == part} for part in ("train", "val"))
    assert train and val and "" not in train | val
    assert not train & val


def test_the_lists_name_the_recordings_that_are_here(data):
    for name in BUILDERS:
        here = {path.relative_to(data / name).as_posix() for path in (data / name).rglob("*.flac")}
        listed = {str(x.file) for x in read_list(LISTS / f"{name}.csv") if x.file.suffix == ".flac"}
        assert here == listed
