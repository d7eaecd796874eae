"""The adults of the PhysioNet/CinC Challenge 2016: training.zip and annotations.zip."""

import re
import shutil
from pathlib import Path

import numpy as np

from edgeheart.beats import Row, State
from training.datasets.downloads import Downloads, r_peaks_s, read_rows, write_flac, write_rows
from training.datasets.listing import Entry, recordings

_RATE_HZ = 2000
# Seconds kept from the start of each recording, by set.
_KEPT_S = {"a": 20, "b": None, "c": 40, "d": 30, "e": 20, "f": 35}
_OTHER_KEPT_S = 30
_STATES = {"S1": State.S1, "systole": State.SYSTOLE, "S2": State.S2, "diastole": State.DIASTOLE}
_NOISE_BEGINS = "(N"


def _coded(row: dict[str, str], title: str) -> str:
    """A cell whose column explains it, as in "Murmurs (2=None 3=Weak)"."""
    column = next((name for name in row if name.startswith(f"{title} (")), title)
    legend: dict[str, str] = dict(re.findall(r"(\d+) ?= ?([a-z]+)", column.lower()))
    return legend.get(row[column], "")


def _labels(downloads: Downloads) -> dict[str, dict[str, str]]:
    appendix = downloads.table("Online Appendix_training set.csv", "Challenge record name")
    files = downloads.every("REFERENCE_withSQI.csv")
    quality = {row[0]: row[2] for path in files for row in read_rows(path)}

    def labels(record: str, row: dict[str, str]) -> dict[str, str]:
        state, murmur = row["Recording state"].lower(), _coded(row, "Murmurs")
        phase = _coded(row, "Murmur Location") if murmur in ("weak", "strong") else ""
        return {
            "diagnosis": row["Diagnosis"],
            "good_quality": quality[record],
            "state": ("exercise" if "exercise" in state else "rest") if record[0] == "e" else "",
            "murmur": murmur if record[0] == "b" else "",
            "murmur_phase": phase.replace("stole", "stolic") if record[0] == "b" else "",
        }

    return {record: labels(record, row) for record, row in appendix.items() if record in quality}


def _annotations(path: Path, duration_s: float) -> tuple[list[Row], list[tuple[float, float]]]:
    """The states, and the spans of noise. A state that the recording's ends cut is unannotated."""
    from scipy.io import loadmat

    marks = loadmat(path, simplify_cells=True)["state_ans"].reshape(-1, 2)
    onsets = [((int(sample) - 1) / _RATE_HZ, str(np.ravel(name)[0])) for sample, name in marks]
    onsets = [(start_s, name) for start_s, name in onsets if start_s < duration_s]
    ends_s = [start_s for start_s, _ in onsets[1:]] + [duration_s]
    rows, noise = [], []
    for index, ((start_s, name), end_s) in enumerate(zip(onsets, ends_s, strict=True)):
        whole = 0 < index < len(onsets) - 1
        rows.append((start_s, end_s, _STATES.get(name, State.NONE) if whole else State.NONE))
        if name == _NOISE_BEGINS:
            noise.append((start_s, end_s))
    return rows, noise


def adults(downloads: Downloads, entries: list[Entry], out: Path) -> None:
    labels, listed = _labels(downloads), {entry.file for entry in entries}
    records, noise = [], []
    for entry in sorted(recordings(entries), key=lambda entry: entry.record):
        name, table = entry.record, entry.file.with_suffix(".tsv")
        duration_s = write_flac(downloads[f"{name}.wav"], out / entry.file, _KEPT_S[name[0]])
        diagnosis = re.sub(r"^(Controls|Normal:.*)$", "Normal", labels[name]["diagnosis"])
        facts = labels[name] | {"diagnosis": diagnosis}
        records.append((name, entry.part, entry.person, name[0], *facts.values()))
        if table in listed:
            rows, spans = _annotations(downloads[f"{name}_StateAns.mat"], duration_s)
            np.savetxt(out / table, rows, ("%.4f", "%.4f", "%d"), "\t")
            noise += [(name, round(start_s, 3), round(end_s, 3)) for start_s, end_s in spans]
    header = ("record", "split", "person", "set", *labels[records[0][0]])
    write_rows(out / "records.csv", header, records)
    write_rows(out / "noise.csv", ("record", "start_s", "end_s"), noise)


def with_ecg_and_other(downloads: Downloads, entries: list[Entry], out: Path) -> None:
    import wfdb

    labels, records = _labels(downloads), []
    for entry in recordings(entries):
        name, target = entry.record, out / entry.file
        if entry.part == "ecg":
            for suffix in (".hea", ".dat", ".wav"):
                shutil.copyfile(
                    downloads[name + ".dat"].with_suffix(suffix), target.with_suffix(suffix)
                )
            ecg = wfdb.rdrecord(target.with_suffix(""), channel_names=["ECG"]).p_signal[:, 0]
            np.savetxt(target.with_suffix(".rpeaks.txt"), r_peaks_s(ecg, _RATE_HZ), "%.3f")
        else:
            write_flac(downloads[f"{name}.wav"], target, _OTHER_KEPT_S)
        records.append((entry.part, name, labels[name]["diagnosis"], labels[name]["good_quality"]))
    write_rows(out / "records.csv", ("folder", "record", "diagnosis", "good_quality"), records)
