"""The figures in docs/energy.md."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations, islice
from pathlib import Path

import numpy as np

import edgeheart
from edgeheart import InputError, Recording, Segmentation, Span, kernel
from edgeheart.energy import EnergyMap, Measurement, compare_energy, measure_energy
from edgeheart.io import read_table
from energy_trials import (
    PARTS,
    Trial,
    annotated,
    heard,
    kernel_gap,
    mapped_pair,
    running_percent,
    trial,
    unit,
    with_ten_beats,
)
from figures import markdown

SETS = {"Children": "circor/val/*.flac"} | {
    f"Adults, {x}": f"adults/val/{x}*.flac" for x in "abcdef"
}

_BANDS_HZ = ((20, 1000), (100, 400))
_MOST_HEALTHY = 50  # people for each stethoscope
_FEWEST_HEALTHY_BEATS = 6
_LONG_BEATS, _MOST_LONG = 32, 40  # the recordings that noise is added to, and beats are taken from

Case = tuple[Recording, Segmentation, float | None]


@cache
def _cases(data: Path) -> dict[str, list[Case]]:
    return {name: list(with_ten_beats(data.glob(pattern))) for name, pattern in SETS.items()}


@cache
def trials(data: Path) -> dict[str, list[Trial]]:
    rng = np.random.default_rng(0)
    return {
        name: [made for case in cases if (made := trial(case[0], rng))]
        for name, cases in _cases(data).items()
    }


def _at(values: Iterable[float | None], *percentiles: float) -> list[str]:
    known = [value for value in values if value is not None]
    return [f"{np.percentile(known, at):.1f}" if known else "-" for at in percentiles]


def _share(values: Iterable[bool]) -> str:
    listed = list(values)
    return f"{np.mean(listed):.1%}" if listed else "-"


def _kernel(data: Path) -> str:
    gaps = {name: [kernel_gap(*case) for case in cases] for name, cases in _cases(data).items()}
    gaps["All adults"] = [gap for name in gaps if name != "Children" for gap in gaps[name]]
    for band_hz in _BANDS_HZ:
        config, name = (
            kernel.Config(energy_band_hz=band_hz),
            "Children, {} to {} Hz".format(*band_hz),
        )
        gaps[name] = [
            kernel_gap(recording, found, running_percent(kernel.run(recording, config)), band_hz)
            for recording, found, _ in _cases(data)["Children"][::4]
        ]
    rows = [(name, str(len(some)), *_at(some, 50, 90)) for name, some in gaps.items()]
    return markdown([("Stethoscope", "Recordings", "Median", "90th percentile"), *rows])


def _alignment(data: Path) -> dict[str, str]:
    names = ("none", "s1", "s2", "best", "xcorr", "xcorr --keep-loud", "dual")
    rows, stft = [], []
    for case in annotated(data):
        made = [measure_energy(*case, align=mode) for mode in ("none", "s1", "s2")]
        made += [min(made[1:], key=lambda one: one.energy.nondeterministic_percent)]
        made += [measure_energy(*case, keep_loud=keep) for keep in (False, True)]
        made += [measure_energy(*case, align="dual")]
        rows.append([one.energy.nondeterministic_percent for one in made])
        stft.append(abs(made[4].profile.nondeterministic_percent - rows[-1][4]))
    medians = np.median(rows, axis=0)
    table = [
        (f"`{n}`", f"{x:.1f}", f"{x / medians[3]:.3f}") for n, x in zip(names, medians, strict=True)
    ]
    header = "`--align`", f"Median % of {len(rows)} recordings", "Ratio to `best`"
    return {
        "energy-alignment": markdown([header, *table]),
        "energy-stft": "{} points at the median and {} at most".format(*_at(stft, 50, 100)),
    }


def _exercise(data: Path) -> list[tuple[str, Recording]]:
    """Each recording at rest, with its person."""
    table = read_table(data / "exercise/records.csv", ["record", "split", "person", "state"])
    return [
        (row["person"], edgeheart.load(path, channels=["pcg", "ecg"]))
        for row in table
        if row["state"] == "rest"
        and (path := data / f"exercise/{row['split']}/{row['record']}.flac")
    ]


def _repeatability(data: Path) -> str:
    def row(name: str, pairs: Sequence[tuple[EnergyMap, EnergyMap]]) -> tuple[str, ...]:
        changes = [compare_energy(*pair) for pair in pairs]
        less_noise = [[one.background.above_percent for one in pair] for pair in pairs]
        return (
            *(name, str(len(pairs))),
            *_at((abs(change.points) for change in changes), 50, 95),
            *_at((abs(a - b) for a, b in less_noise if a is not None and b is not None), 95),
            *_at((change.repeatability_points for change in changes), 50),
            _share(change.verdict in ("rise", "fall") for change in changes),
        )

    pairs = [(made.before, made.after) for some in trials(data).values() for made in some]
    rows = [
        row(
            f"Halves, {name} beats each",
            [p for p in pairs if min(m.energy.beats for m in p) in span],
        )
        for name, span in (
            ("3 to 7", range(8)),
            ("8 to 14", range(8, 15)),
            ("15 or more", range(15, 999)),
        )
    ]
    again = [
        maps
        for (one, before), (other, after) in combinations(_exercise(data), 2)
        if one == other and (maps := mapped_pair(before, after))
    ]
    header = ("Pair", "Pairs", "Median difference", "95th percentile", "The same, less noise")
    return markdown(
        [
            (*header, "Median limit", "Called a change"),
            *rows,
            row("One person at rest, 30 s each", again),
        ]
    )


def _healthy(data: Path) -> str:
    def first_of_each(people: Iterable[tuple[str, Path]]) -> Iterable[Recording]:
        paths = dict(reversed(list(people)))
        return (edgeheart.load(paths[person]) for person in sorted(paths))

    children = read_table(data / "circor/subjects.csv", ["Patient ID", "Murmur", "Split"])
    adults = read_table(data / "adults/records.csv", ["record", "split", "person", "diagnosis"])
    groups = {
        "Children with no murmur": first_of_each(
            (row["Patient ID"], path)
            for row in children
            if row["Murmur"] == "Absent" and row["Split"] == "val"
            for path in sorted(data.glob(f"circor/val/{row['Patient ID']}_*.flac"))
        )
    }
    for letter in "abcdef":
        groups[f"Adults, {letter}"] = first_of_each(
            (row["person"], data / f"adults/{row['split']}/{row['record']}.flac")
            for row in adults
            if row["record"][0] == letter and row["diagnosis"] == "Normal"
        )
    groups["Adults of `exercise`, at rest"] = dict(reversed(_exercise(data))).values()

    def measured(recordings: Iterable[Recording]) -> Iterable[Measurement]:
        for recording in recordings:
            try:
                made = measure_energy(recording, heard(recording))
            except InputError:
                continue
            if made.energy.beats >= _FEWEST_HEALTHY_BEATS:
                yield made

    def spread(values: Iterable[float | None]) -> str:
        return "{1} ({0} to {2})".format(*_at(values, 10, 50, 90))

    rows = [("Stethoscope", "People", "The paper's %", "Less noise %", "Warned of rumble")]
    for name, recordings in groups.items():
        some = list(islice(measured(recordings), _MOST_HEALTHY))
        paper = spread(made.energy.nondeterministic_percent for made in some)
        less_noise = spread(made.above_noise_percent for made in some)
        rumble = _share(any("--band" in note for note in made.warnings) for made in some)
        rows.append((name, str(len(some)), paper, less_noise, rumble))
    return markdown(rows)


def _long(data: Path) -> list[tuple[Recording, Segmentation]]:
    cases = [case[:2] for some in _cases(data).values() for case in some]
    long = [case for case in cases if len(case[1].clean_beats) > _LONG_BEATS]
    return long[:: max(len(long) // _MOST_LONG, 1)][:_MOST_LONG]


def _medians(name: str, some: Sequence[Measurement]) -> tuple[str, ...]:
    return (
        name,
        *_at((made.energy.nondeterministic_percent for made in some), 50),
        *_at((made.energy.corrected_percent for made in some), 50),
        *_at((made.above_noise_percent for made in some), 50),
    )


def _noise(data: Path) -> str:
    rng, cases = np.random.default_rng(0), _long(data)
    rows = [_medians("None", [measure_energy(*case) for case in cases])]
    for below_db in (20, 10, 5, 0):
        some = []
        for recording, found in cases:
            made = measure_energy(recording, found)
            level = np.sqrt(made.energy.total * unit(recording) / made.beats.shape[1])
            noise = rng.normal(0, level * 10 ** (-below_db / 20), len(recording.samples))
            some.append(
                measure_energy(Recording(recording.samples + noise, recording.rate_hz), found)
            )
        rows.append(_medians(f"{below_db} dB below the beats", some))
    return markdown([("White noise added", "The paper's %", "Corrected %", "Less noise %"), *rows])


def _count(data: Path) -> str:
    def first(recording: Recording, found: Segmentation, count: int) -> Measurement:
        kept = measure_energy(recording, found)
        rest = Span(float(kept.starts_s[kept.kept][: count + 1][-1]) + 1e-6, recording.duration_s)
        return measure_energy(recording, replace(found, noise=(*found.noise, rest)))

    rows = []
    for count in (4, 8, 16, 28):
        some = [made for case in _long(data) if len((made := first(*case, count)).beats) <= count]
        ends = [made.energy.interval_percent for made in some]
        rows.append((*_medians(str(count), some), *_at(((e[1] - e[0]) / 2 for e in ends if e), 50)))
    header = "Beats", "The paper's %", "Corrected %", "Less noise %", "95% interval, ±"
    return markdown([header, *rows])


def _bursts(data: Path) -> dict[str, str]:
    def row(name: str, some: Sequence[Trial], untouched: bool = True) -> tuple[str, ...]:
        planted = [made for made in some if made.burst]
        return (
            name,
            *((str(len(some)), _share(t.false_alarm for t in some)) if untouched else ("", "")),
            str(len(planted)),
            *(_share(getattr(t, what) for t in planted) for what in ("found", "placed", "in_band")),
        )

    every = [made for some in trials(data).values() for made in some]
    rows = [row(name, some) for name, some in (*trials(data).items(), ("All", every))]
    for part, name in zip(PARTS, ("S1", "systole", "S2", "diastole"), strict=True):
        there = [made for made in every if made.burst and made.burst.part == part]
        rows.append(row(f"Bursts in {name}", there, untouched=False))
    header = ("Recordings", "Untouched", "Called a change", "With bursts", "Called a rise")
    low, usual, high = _at((t.recovered and 100 * t.recovered for t in every), 25, 50, 75)
    return {
        "energy-bursts": markdown([(*header, "In the right part", "And band"), *rows]),
        "energy-recovered": f"{usual}% at the median (quartiles {low}% and {high}%)",
    }


def figures(data: Path) -> dict[str, str]:
    return {
        "energy-kernel": _kernel(data),
        "energy-repeatability": _repeatability(data),
        "energy-healthy": _healthy(data),
        "energy-noise": _noise(data),
        "energy-count": _count(data),
        **_bursts(data),
        **_alignment(data),
    }
