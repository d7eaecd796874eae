"""Annotated hearts to learn from: recorded ones, and synthetic ones for what those lack."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import NDArray

import edgeheart
from edgeheart.arrays import Floats, Ints, resample
from edgeheart.beats import Row, Segmentation, Sound, State
from edgeheart.errors import InputError
from edgeheart.io import read_annotations, read_table
from edgeheart.kernel.spec import RATE_HZ
from edgeheart.synthetic import Heart, Murmur, synthesize
from training import made_up
from training.ecg_states import rows_from_r_peaks
from training.noises import Random, log_uniform, unit

UNKNOWN = -1
_MURMUR_DRAWS = 2.5
_MURMURS = (*get_args(Murmur), "diastolic", "holosystolic", "holosystolic")


@dataclass(frozen=True, eq=False)
class Example:
    """A heart at 4 kHz with an RMS of 1."""

    samples: Floats
    states: NDArray[np.int8]  # of each sample, or UNKNOWN
    runs: list[Ints]  # for each unbroken run of cycles, rows of start, end and state, in samples
    murmur: int  # 1, 0 or UNKNOWN
    stethoscope: str = ""
    noisy: NDArray[np.bool_] | None = None  # of each sample, where the data set marks noise
    ecg: Floats | None = None


def _example(samples: Floats, rows: list[Row], murmur: int) -> Example:
    states = np.full(len(samples), UNKNOWN, dtype=np.int8)
    runs: list[list[tuple[int, int, int]]] = [[]]
    for start_s, end_s, state in rows:
        start, end = round(start_s * RATE_HZ), min(round(end_s * RATE_HZ), len(samples))
        if state == State.NONE or end <= start:
            continue
        states[start:end] = state
        if runs[-1] and (start > runs[-1][-1][1] + 8 or state != runs[-1][-1][2] % 4 + 1):
            runs.append([])
        if runs[-1] or state == State.S1:
            runs[-1].append((start, end, state))
    whole = [np.array(run[: len(run) // 4 * 4]) for run in runs if len(run) >= 12]
    samples = unit(np.nan_to_num(samples - np.nanmean(samples)))
    return Example(samples.astype(np.float32), states, whole, murmur)


def murmur_labels(subjects: Path) -> dict[str, int]:
    """Whether a murmur is audible, by PERSON_SITE, from a table laid out as CirCor's."""
    labels = {}
    for row in read_table(subjects, ["Patient ID", "Murmur", "Locations", "Murmur locations"]):
        if (verdict := row["Murmur"].lower()) in ("present", "absent"):
            for site in row["Murmur locations" if verdict == "present" else "Locations"].split("+"):
                labels[f"{row['Patient ID']}_{site}"] = int(verdict == "present")
    return labels


def _table_beside(folder: Path, name: str, columns: list[str]) -> list[dict[str, str]]:
    paths = (path for path in (folder / name, folder.parent / name) if path.exists())
    return next((list(read_table(path, columns)) for path in paths), [])


def _adult_murmur(record: dict[str, str]) -> int:
    """From a row of records.csv. A control counts as free of murmur, and so does a volunteer."""
    heard = {"none": 0, "weak": 1, "strong": 1, "unclear": UNKNOWN}
    by_diagnosis = {"Normal": 0, "AS": 1, "MR": 1}
    if record.get("murmur"):
        return heard.get(record["murmur"], UNKNOWN)
    if "diagnosis" in record:
        return by_diagnosis.get(record["diagnosis"], UNKNOWN)
    return 0 if record.get("state") in ("rest", "exercise") else UNKNOWN


def _read(path: Path, murmur: int) -> Example | None:
    states, peaks = path.with_suffix(".tsv"), path.with_suffix(".rpeaks.txt")
    if not states.exists() and not peaks.exists():
        return None
    recording = edgeheart.load(path, channels=None if states.exists() else ["pcg", "ecg"])
    samples = resample(recording.samples, recording.rate_hz, RATE_HZ)
    if states.exists():
        return _example(samples, read_annotations(states), murmur)
    ecg = resample(recording.channels["ecg"], recording.rate_hz, RATE_HZ)
    rows = rows_from_r_peaks(samples, np.loadtxt(peaks, ndmin=1))
    return replace(_example(samples, rows, murmur), ecg=unit(ecg - ecg.mean()).astype(np.float32))


def recorded(folder: Path, murmurs: dict[str, int]) -> list[Example]:
    """Every WAV or FLAC under `folder` that has a NAME.tsv or a NAME.rpeaks.txt beside it.

    A records.csv in the folder or its parent names stethoscopes and murmurs, and a noise.csv noise.
    """
    records = {row["record"]: row for row in _table_beside(folder, "records.csv", ["record"])}
    marks = _table_beside(folder, "noise.csv", ["record", "start_s", "end_s"])
    examples = []
    for path in sorted(folder.rglob("*")):
        record = records.get(path.stem, {})
        murmur = murmurs.get("_".join(path.stem.split("_")[:2]), _adult_murmur(record))
        if path.suffix.lower() in (".wav", ".flac") and (example := _read(path, murmur)):
            noisy = None
            for mark in (mark for mark in marks if mark["record"] == path.stem):
                noisy = np.zeros(len(example.samples), dtype=bool) if noisy is None else noisy
                start, end = (round(float(mark[key]) * RATE_HZ) for key in ("start_s", "end_s"))
                noisy[start:end] = True
            if (example.states > 0).any():
                examples.append(replace(example, stethoscope=record.get("set", ""), noisy=noisy))
    if not any(example.runs for example in examples):
        raise InputError(f"{folder} holds no recording with three annotated cycles in a NAME.tsv")
    return examples


def shares(examples: list[Example]) -> Floats:
    """How often to draw each: a recording by the root of its time, a stethoscope by the fourth.

    One with a murmur is drawn more often, as those are few and hard.
    """
    sizes = np.array([np.count_nonzero(example.states > 0) for example in examples], dtype=float)
    _, stethoscope = np.unique([e.stethoscope for e in examples], return_inverse=True)
    own = np.sqrt(sizes) * [_MURMUR_DRAWS if e.murmur == 1 else 1 for e in examples]
    within = own / np.bincount(stethoscope, own)[stethoscope]
    weights: Floats = within * np.bincount(stethoscope, sizes)[stethoscope] ** 0.25
    return weights / float(weights.sum())


def synthetic(rng: Random) -> Example:
    """A heart of any rate and rhythm, its sounds widened to the length that CirCor gives them."""

    if rng.random() < 0.6:
        samples, rows, murmur = made_up.heart(rng)
        return _example(samples, rows, UNKNOWN if murmur is None else int(murmur))

    def sometimes(chance: float, low: float, high: float) -> float:
        return rng.uniform(low, high) if rng.random() < chance else 0.0

    rate_bpm = log_uniform(rng, 27, 235) if rng.random() < 0.55 else rng.uniform(55, 165)
    slow = rate_bpm < 130
    shortest = 0.45 if rate_bpm < 100 and rng.random() < 0.3 else 0.82
    s2_level = log_uniform(rng, 0.25, 2.2) if rng.random() < 0.65 else log_uniform(rng, 0.02, 5)
    kind = rng.choice(_MURMURS) if rng.random() < 0.55 else None
    low_hz = rng.uniform(50, 200) if rng.random() < 0.45 else rng.uniform(200, 480)
    heart = Heart(
        rate_bpm=rate_bpm,
        variability=0.02 + sometimes(0.35, 0.05, 0.3),
        pep_ms=rng.uniform(45, 110 if slow else 70),
        lvet_ms=(413 - 1.7 * rate_bpm) * rng.uniform(shortest, 1.15) if slow else None,
        pitch=log_uniform(rng, 0.45, 2.2),
        s2_level=s2_level,
        s3_level=sometimes(0.25 * slow, 0.1, 0.8) * min(1, 3 * s2_level),
        s4_level=sometimes(0.18 * slow, 0.1, 0.6),
        click_level=sometimes(0.12 * slow, 0.1, 0.7),
        snap_level=sometimes(0.12 * slow, 0.1, 0.6) * min(1, 3 * s2_level),
        split_s1_ms=sometimes(0.25 * slow, 15, 55),
        split_s2_ms=sometimes(0.3 * slow, 15, 90),
        murmur=kind,
        murmur_level=log_uniform(rng, 0.04, 0.4 if kind == "diastolic" else 0.9),
        murmur_band_hz=(low_hz, low_hz * rng.uniform(1.8, 3.8)),
        noise_level=log_uniform(rng, 0.0001, 0.05),
        breathing_depth=rng.uniform(0, 0.35),
    )
    made = synthesize(heart, duration_s=12, seed=int(rng.integers(2**31)))
    least_s = min(0.05, 0.14 * 60 / rate_bpm)
    sounds = []
    for sound in made.segmentation.sounds:
        half_s = max(least_s, (sound.end_s - sound.start_s) / 2)
        sounds.append(
            Sound(sound.kind, sound.centre_s - half_s, sound.centre_s + half_s, sound.centre_s)
        )
    rows = Segmentation(tuple(sounds), 12).rows()
    return _example(made.recording.samples, rows, int(heart.murmur is not None))
