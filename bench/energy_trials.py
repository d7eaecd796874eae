"""Real recordings, halved and with random bursts planted in them, to try the beat energy on."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

import edgeheart
from edgeheart import InputError, Recording, Segmentation, kernel
from edgeheart.arrays import Floats
from edgeheart.energy import (
    BeatEnergy,
    Change,
    EnergyMap,
    Measurement,
    compare_energy,
    map_energy,
    measure_energy,
)
from edgeheart.io import read_annotations
from edgeheart.review import review, review_against
from edgeheart.scaled import Scaled
from edgeheart.signals import Signals

PartName = Literal["s1", "systole", "s2", "diastole"]

PARTS: tuple[PartName, ...] = ("s1", "systole", "s2", "diastole")
BANDS_HZ = ((40, 150), (100, 400), (200, 800), (30, 950))
_LENGTHS_S = (0.02, 0.08)
_LOUDEST_BURST = 2  # times a beat's energy: a figure that needs more is too near 100% to rise


@dataclass(frozen=True)
class Burst:
    """Noise under a Hann window, new in every beat, in the middle of a part."""

    part: PartName
    band_hz: tuple[float, float]
    length_s: float

    @classmethod
    def drawn(cls, made: Measurement, rng: np.random.Generator) -> "Burst":
        """In diastole only if the shortest beat, to which all are cut, has room for it there."""
        length_s, end_s = rng.uniform(*_LENGTHS_S), made.beats.shape[1] / made.rate_hz - made.lead_s
        parts = PARTS if end_s - made.parts[-1].end_s >= length_s else PARTS[:-1]
        return cls(parts[rng.integers(len(parts))], BANDS_HZ[rng.integers(len(BANDS_HZ))], length_s)

    def times_s(self, found: Segmentation, made: Measurement) -> Floats:
        """Of diastole, only as much counts as the shortest beat has."""
        s1, _, s2 = made.parts
        end_s = made.beats.shape[1] / made.rate_hz - made.lead_s
        at_s = {
            "s1": s1.end_s / 2,
            "systole": (s1.end_s + s2.start_s) / 2,
            "s2": (s2.start_s + s2.end_s) / 2,
            "diastole": (s2.end_s + end_s) / 2,
        }[self.part]
        return np.array([beat.s1.start_s + at_s for beat in found.beats])

    def planted(
        self, recording: Recording, times_s: Floats, energy: float, rng: np.random.Generator
    ) -> Recording:
        samples, rate_hz = recording.samples.astype(np.float64), recording.rate_hz
        size = round(self.length_s * rate_hz)
        hz = np.fft.rfftfreq(4 * size, 1 / rate_hz)
        inside = (hz >= self.band_hz[0]) & (hz <= self.band_hz[1])
        for start in np.rint(times_s * rate_hz - size / 2).astype(int):
            noise = np.fft.irfft(np.fft.rfft(rng.normal(size=4 * size)) * inside)
            burst = noise[:size] * np.hanning(size)
            if 0 <= start <= len(samples) - size:
                samples[start : start + size] += burst * np.sqrt(energy / (burst @ burst))
        return Recording(samples, rate_hz)


def unit(recording: Recording) -> float:
    """What a measurement's energy of 1 is, in the recording's squared units."""
    return Scaled.of(recording.samples).scale ** 2


def heard(recording: Recording) -> Segmentation:
    """The beats that `edgeheart energy` measures."""
    return review(recording, edgeheart.segment(recording)).segmentation


def mapped_pair(before: Recording, after: Recording) -> tuple[EnergyMap, EnergyMap] | None:
    """As `edgeheart energy AFTER --against BEFORE` has them; None where it refuses."""
    then, now = (review(one, edgeheart.segment(one)) for one in (before, after))
    now = review_against(Signals(after), now, then.segmentation)
    if then.unusable or now.unusable:
        return None
    then = review_against(Signals(before), then, now.segmentation)
    try:
        return map_energy(before, then.segmentation), map_energy(after, now.segmentation)
    except InputError:
        return None


def halves(recording: Recording) -> tuple[Recording, Recording]:
    first, second = np.array_split(recording.samples, 2)
    return Recording(first, recording.rate_hz), Recording(second, recording.rate_hz)


def burst_energy(recording: Recording, made: Measurement, points: float = 10) -> float | None:
    """That of a burst which raises the figure by `points`; None if it has no room for that."""
    energy = made.energy
    room = 100 * (1 - 1 / energy.beats) - energy.nondeterministic_percent - points
    if room * _LOUDEST_BURST < points:
        return None
    return points / room * energy.total * unit(recording)


def running_percent(run: kernel.Run) -> float | None:
    return run.energy.nondeterministic_percent if run.energy else None


def with_ten_beats(paths: Iterable[Path]) -> Iterator[tuple[Recording, Segmentation, float | None]]:
    """The recordings with ten clean beats or more, those beats, and the kernel's running figure."""
    for path in sorted(paths):
        run = kernel.run(recording := edgeheart.load(path))
        found = review(recording, run.segmentation).segmentation
        if len(found.clean_beats) >= 10:
            yield recording, found, running_percent(run)


def kernel_gap(
    recording: Recording,
    found: Segmentation,
    running: float | None,
    band_hz: tuple[float, float] | None = None,
) -> float:
    """Between the kernel's figure and the host's, in points; 100 if either has none."""
    try:
        host = measure_energy(recording, found, band_hz=band_hz).energy.nondeterministic_percent
    except InputError:
        return 100.0
    return 100.0 if running is None else abs(running - host)


def annotated(data: Path) -> Iterator[tuple[Recording, Segmentation]]:
    """The children's recordings with ten whole annotated beats or more."""
    for path in sorted(data.glob("circor/val/*.flac")):
        truth = Segmentation.from_rows(read_annotations(path.with_suffix(".tsv")))
        if sum(beat.next_s1 is not None for beat in truth.beats) >= 10:
            yield edgeheart.load(path), truth


@dataclass(frozen=True)
class Trial:
    """One half of a recording against the other: as it is, and then with bursts planted."""

    before: EnergyMap
    after: EnergyMap
    untouched: Change
    burst: Burst | None = (
        None  # None if the figure had no room to rise, or the half no beats of its own
    )
    planted: Change | None = None  # None also if the bursts left no beats to measure
    recovered: float | None = None  # the rise in non-repeating energy, over that of a burst

    @property
    def false_alarm(self) -> bool:
        return self.untouched.verdict != "none"

    @property
    def found(self) -> bool:
        return self.planted is not None and self.planted.verdict == "rise"

    @property
    def placed(self) -> bool:
        place = self.planted and self.planted.place
        return bool(self.found and place and self.burst and place.part == self.burst.part)

    @property
    def in_band(self) -> bool:
        """Whether the band that is named and the burst's overlap."""
        if not (self.placed and self.burst and self.planted and self.planted.place):
            return False
        (low, high), (first, last) = self.planted.place.band_hz, self.burst.band_hz
        return low < last and first < high


def _varying(recording: Recording, energy: BeatEnergy) -> float:
    return energy.corrected_percent / 100 * energy.total * unit(recording)


def trial(recording: Recording, rng: np.random.Generator) -> Trial | None:
    """Each version is segmented afresh. None if the untouched halves cannot be compared."""
    first, second = halves(recording)[:: rng.choice([1, -1])]
    maps, found = mapped_pair(first, second), heard(second)
    if not maps or (untouched := compare_energy(*maps)).verdict == "unknown":
        return None
    try:
        made = measure_energy(second, found)
    except InputError:  # it has beats only beside the other half, so none to plant bursts in
        return Trial(*maps, untouched)
    burst, size = Burst.drawn(made, rng), burst_energy(second, made)
    if size is None:
        return Trial(*maps, untouched)
    changed = burst.planted(second, burst.times_s(found, made), size, rng)
    gained = _varying(changed, measure_energy(changed, found).energy) - _varying(
        second, made.energy
    )
    planted = mapped_pair(first, changed)
    return Trial(*maps, untouched, burst, planted and compare_energy(*planted), gained / size)
