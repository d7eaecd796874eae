"""CirCor, SensSmartTech, BMD-HS, and the sets whose files are taken as they are."""

import shutil
from pathlib import Path

import numpy as np
import soundfile

from edgeheart.arrays import Floats
from training.datasets.downloads import Downloads, r_peaks_s, read_rows, write_flac, write_rows
from training.datasets.listing import Entry, recordings

_BMD_KEPT_S = 12
_BMD_LABELS = ("AS", "AR", "MR", "MS", "N")
_EXERCISE_RATE_HZ = 1000  # that of its heart sound; the ECG is slower, on a clock of its own
_PEAK_COUNTS = 8000  # of a signal that is scaled to 16 bits
_RATE_AGREES = 0.05  # of the stated rate; a lead on which XQRS also marks T waves is far off
_DEMOGRAPHICS = {
    "sex": "Gender",
    "age_years": "Age (year)",
    "height_cm": "Height (cm)",
    "weight_kg": "Weight (kg)",
    "state": "Before (B) / after (A) activity",
    "median_rate_bpm": "Median heart rate (bpm)",
}


def copies(downloads: Downloads, entries: list[Entry], out: Path) -> None:
    """Each file under its own name, but that a listed FLAC is made from the publisher's WAV."""
    for entry in entries:
        if entry.file.suffix == ".flac":
            write_flac(downloads[f"{entry.record}.wav"], out / entry.file)
        elif entry.file.suffix != ".csv":
            shutil.copyfile(downloads[entry.file.name], out / entry.file)


def circor(downloads: Downloads, entries: list[Entry], out: Path) -> None:
    copies(downloads, entries, out)
    subjects = downloads.table("training_data.csv", "Patient ID")
    splits = {entry.record.partition("_")[0]: entry.part for entry in recordings(entries)}
    # Version 1.0.3 renamed one column, and added another.
    columns = [name for name in next(iter(subjects.values())) if name != "Outcome"]
    header = ["Locations" if name == "Recording locations:" else name for name in columns]
    rows = (
        [*(subjects[patient][name] or "nan" for name in columns), splits[patient]]
        for patient in sorted(splits, key=int)
    )
    write_rows(out / "subjects.csv", [*header, "Split"], rows)


def bmd_hs(downloads: Downloads, entries: list[Entry], out: Path) -> None:
    patients, rows = downloads.table("train.csv", "patient_id"), []
    for entry in recordings(entries):
        write_flac(downloads[f"{entry.record}.wav"], out / entry.file, _BMD_KEPT_S)
        labels = (patients[entry.person][name] for name in _BMD_LABELS)
        rows.append((entry.file, entry.person, entry.record.rpartition("_")[2], *labels))
    write_rows(out / "labels.csv", ("file", "patient", "site", *_BMD_LABELS), rows)


def _columns(path: Path) -> dict[str, Floats]:
    header, *rows = read_rows(path)
    return dict(zip(map(str.lower, header), np.array(rows, dtype=float).T, strict=True))


def _scaled(signal: Floats) -> Floats:
    centred: Floats = signal - np.median(signal)
    return centred * (_PEAK_COUNTS / (float(np.abs(centred).max()) or 1))


def _agreeing_r_peaks_s(leads: list[Floats], stated_bpm: float) -> Floats:
    """From the first lead that gives the publisher's heart rate; none, if no lead does."""
    for lead in leads:
        peaks_s = r_peaks_s(lead / _PEAK_COUNTS, _EXERCISE_RATE_HZ)
        cycles_s = np.diff(peaks_s)
        if cycles_s.size and abs(60 / np.median(cycles_s) / stated_bpm - 1) <= _RATE_AGREES:
            return peaks_s
    return np.zeros(0)


def exercise(downloads: Downloads, entries: list[Entry], out: Path) -> None:
    demographics, rows = downloads.table("Demographics.csv", "ECG"), []
    for entry in recordings(entries):
        row = demographics[f"{entry.record}_ecg"]
        facts = {name: row[column] for name, column in _DEMOGRAPHICS.items()}
        facts["state"] = {"B": "rest", "A": "exercise"}[facts["state"]]
        rows.append((entry.record, entry.part, entry.person, *facts.values()))

        pcg, ecg = (_columns(downloads[f"{entry.record}_{kind}.csv"]) for kind in ("pcg", "ecg"))
        count = round((pcg["t"][-1] - pcg["t"][0]) * _EXERCISE_RATE_HZ) + 1
        clock_s = pcg["t"][0] + np.arange(count) / _EXERCISE_RATE_HZ
        in_counts = np.array_equal(pcg["pcg"], pcg["pcg"].astype(np.int16))
        sound = np.interp(clock_s, pcg["t"], pcg["pcg"] if in_counts else _scaled(pcg["pcg"]))
        names = ["lead_ii", *(name for name in ecg if name not in ("t", "lead_ii"))]
        leads = [_scaled(np.interp(clock_s, ecg["t"], ecg[name])) for name in names]
        both = np.column_stack([sound, leads[0]]).round().astype(np.int16)
        soundfile.write(out / entry.file, both, _EXERCISE_RATE_HZ)
        peaks_s = _agreeing_r_peaks_s(leads, float(facts["median_rate_bpm"]))
        np.savetxt(out / entry.file.with_suffix(".rpeaks.txt"), peaks_s, "%.3f")
    write_rows(out / "records.csv", ("record", "split", "person", *_DEMOGRAPHICS), rows)
