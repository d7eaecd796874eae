"""MATLAB files of every shape and version."""

import struct
import zlib

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from chest import ECG, OTHER, PCG, TIME, assert_chest
from edgeheart import InputError, load
from edgeheart.io import find_recordings, read_annotations


def as_cells(value):
    if isinstance(value, dict):
        return {name: as_cells(x) for name, x in value.items()}
    if not isinstance(value, list):
        return value
    cell = np.empty(len(value), object)
    for i, item in enumerate(value):
        cell[i] = as_cells(item)
    return cell


def save_7_3(path, variables):
    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, x in value.items():
                put(node, field, x)
        elif isinstance(value, list):
            store = file.require_group("#refs#")
            items = [put(store, f"{name}-{i}", x).ref for i, x in enumerate(value)]
            node, kind = group.create_dataset(name, data=[items], dtype=h5py.ref_dtype), "cell"
        elif (array := np.atleast_1d(value)).dtype.kind == "U":
            codes = [[ord(c) for c in row.ljust(array.itemsize // 4)] for row in array]
            node, kind = group.create_dataset(name, data=np.uint16(codes).T), "char"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
        when = file.create_dataset("when", data=np.arange(9000, dtype=np.uint32)[None])
        when.attrs.update(MATLAB_class=np.bytes_("datetime"), MATLAB_object_decode=3)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def matrix(kind, *parts):
    return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))


def numbers(kind, data_kind, shape, data):
    return matrix(
        kind, element(5, struct.pack("<ii", *shape)), element(1, b""), element(data_kind, data)
    )


def save_7(path, variables):
    """With a datetime before them, and the nameless workspace that comes with an object."""
    savemat(path, as_cells(variables), do_compression=True)
    words = (element(1, word) for word in (b"when", b"MCOS", b"datetime"))
    when = matrix(17, *words, numbers(13, 6, (6, 1), bytes(24)))
    content = path.read_bytes()
    path.write_bytes(content[:128] + when + content[128:] + numbers(9, 2, (1, 9000), bytes(9000)))


@pytest.fixture(params=[save_7, save_7_3])
def saved(request, tmp_path):
    def save(**variables):
        request.param(tmp_path / "a.mat", variables)
        return tmp_path / "a.mat"

    return save


BOTH, NAMES = np.column_stack([ECG, PCG]), np.array(["ECG        ", "Heart sound"])
SHAPES = {
    "time vector": {"t": TIME, "PCG": PCG, "ECG": ECG},
    "milliseconds": {"time_ms": 1000 * TIME, "x": PCG, "ECG": ECG},
    "time column": {"data": np.column_stack([TIME, BOTH]), "labels": ["time", "ecg", "pcg"]},
    "results beside": {"x": PCG, "ecg": ECG, "Fs": 1000, "peaks": np.arange(2000.0), "rate": 72},
    "nested": {"a": {"b": {"pcg": PCG, "ecg": ECG}}, "settings": {"sample_rate": 1000}},
    "a struct a channel": {"pcg": {"data": PCG, "fs": 1000}, "ecg": {"data": ECG, "fs": 1000}},
    "a cell of channels": {
        "channels": [
            {"name": name, "data": x, "samples_per_second": 1000}
            for name, x in (("ECG100C", ECG), ("Stethoscope", PCG))
        ]
    },
    "cells with titles": {"data": [ECG, PCG], "names": ["ECG", "PCG"], "fsamp": 1000},
    "cells of a name and samples": {"d": [["ECG", ECG], ["PCG", PCG]], "Fs": "1000"},
    "times in a cell": {"d": [TIME, PCG], "ecg": ECG},
    "biopac": {"data": BOTH, "labels": NAMES, "isi": 1.0, "isi_units": "ms", "start_sample": 0},
    "labchart": {
        "data": np.r_[ECG, PCG],
        "datastart": np.array([[1.0], [-1], [8001]]),
        "dataend": np.array([[8000.0], [-1], [16000]]),
        "samplerate": np.array([[1000.0], [0], [1000]]),
        "titles": np.array(["ECG", "Off", "PCG"]),
    },
    "older labchart": {"data_block1": BOTH.T, "titles_block1": NAMES, "ticktimes_block1": TIME},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_one_recording(saved, shape):
    recording = load(saved(**SHAPES[shape]))
    assert_chest(recording, ecg=ECG)
    assert recording.warnings == ()


SEVERAL = {
    "takes{2}": {"takes": [OTHER[:5000], PCG], "fs": 1000},
    "s.audio{2}": {"s": {"audio": [OTHER, PCG], "ecg": [-ECG, ECG], "fs": np.array([500, 1000])}},
    "s(2).pcg": {"s": [{"pcg": OTHER, "fs": 500}, {"pcg": PCG, "ecg": ECG, "fs": 1000}]},
    "b.pcg": {"a": {"pcg": OTHER}, "b": {"pcg": PCG}, "t": TIME},
    "b": {"a": np.tile(OTHER, 2), "b": PCG, "fs": 1000},
    "x(2,:)": {"x": np.float32([OTHER, PCG, *[0 * PCG] * 68]), "fs": 1000},
    "block 2": {
        "data": np.int16(np.rint(np.r_[OTHER[:3000], PCG] * 10000) - 7),
        "datastart": np.array([[1.0, 3001]]),
        "dataend": np.array([[3000.0, 11000]]),
        "samplerate": np.array([[500.0, 1000]]),
        "scaleunits": np.array([[1, 1e-4]]),
        "scaleoffset": np.array([[0, 7.0]]),
        "titles": "Channel 1",
    },
}


@pytest.mark.parametrize("name", SEVERAL)
def test_several_are_listed_and_one_is_picked(saved, name):
    path = saved(**SEVERAL[name])
    with pytest.raises(InputError, match="--recording") as error:
        load(path)
    assert f"2: {name} (8" in str(error.value)
    for pick in (2, name):
        ecg = ECG if name.startswith("s") else None
        assert_chest(load(path, recording=pick), ecg=ecg, tolerance=1e-6)


def test_an_ecg_at_a_rate_of_its_own(saved):
    recording = load(saved(pcg=PCG, fs_pcg=1000, ecg=ECG[::2], fs_ecg=500))
    assert_chest(recording, ecg=ECG, tolerance=0.05)


def test_variables_of_one_length_can_be_picked_too(saved):
    assert_chest(load(saved(before=OTHER, later=PCG, fs=1000), recording="later"))


def test_a_cut_file_is_refused(saved):
    path = saved(ecg=ECG, pcg=PCG, fs=1000)
    path.write_bytes(path.read_bytes()[:-20000])
    with pytest.raises(InputError, match="not a whole MATLAB file"):
        load(path)


def test_version_4_and_text(tmp_path):
    savemat(tmp_path / "a.mat", {"pcg": PCG, "fs": 1000.0}, format="4")
    assert_chest(load(tmp_path / "a.mat"))
    np.savetxt(tmp_path / "a.mat", np.column_stack([TIME, PCG]))
    assert_chest(load(tmp_path / "a.mat"))


def test_the_limit_holds_before_anything_is_unpacked(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file.create_dataset("pcg", (1, 2**31), "f8", compression="gzip")
    packed = zlib.compress(numbers(6, 9, (2**30, 2), bytes(8)))
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    (tmp_path / "b.mat").write_bytes(header + struct.pack("<II", 15, len(packed)) + packed)
    for name in ("a.mat", "b.mat"):
        with pytest.raises(InputError, match="limit"):
            load(tmp_path / name)


def test_state_ans_counts_samples_from_one(tmp_path):
    marks = [
        (1, "diastole"),
        (401, "S1"),
        (601, "systole"),
        (1001, "(N"),
        (2001, "S1"),
        (3001, "N)"),
        (3201, "S1"),
    ]
    cell = np.empty((len(marks), 2), object)
    for row, (sample, name) in enumerate(marks):
        cell[row, 0], cell[row, 1] = float(sample), as_cells([name]) if row % 2 else name
    path = tmp_path / "a0001_StateAns.mat"
    savemat(path, {"state_ans": cell})
    states = [(0, 0.2, 4), (0.2, 0.3, 1), (0.3, 0.5, 2), (0.5, 1, 0), (1, 1.5, 0), (1.5, 1.6, 0)]
    assert read_annotations(path) == read_annotations(path, duration_s=9) == states
    assert read_annotations(path, duration_s=1.7) == [*states, (1.6, 1.7, 1)]
    assert find_recordings([tmp_path]) == [tmp_path]
    cell[1, 1] = "S9"
    savemat(path, {"state_ans": cell})
    with pytest.raises(InputError, match="row 2 has 401 and 'S9'"):
        read_annotations(path)
