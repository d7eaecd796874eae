"""Typical beats to learn from, cut by the same segmentation that an analysis uses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

import edgeheart
from edgeheart import Beat, Recording, Segmentation
from edgeheart.arrays import Floats, resample
from edgeheart.kernel.spec import RATE_HZ
from edgeheart.murmur import evidence_of
from edgeheart.murmur.cycle import (
    STEPS,
    SYSTOLE_STEPS,
    Cycle,
    beats_to_hear,
    step_times_s,
    typical_cycle,
)
from edgeheart.murmur.model import Evidence
from edgeheart.murmur.network import PHASES, TIMINGS
from edgeheart.review import review
from training import front_ends
from training import murmur_sounds as sounds
from training.murmur_corpus import Entry
from training.noises import Noises, Random, log_uniform, unit

UNKNOWN = -1
SIZE = 10 * RATE_HZ
_VISIBLE_DB = 3.0  # a murmur that a front end leaves less clear than this teaches nothing
_SAME_SOUND_S = 0.07
_NEAR_MISSES = 0.1  # for each other made-up heart
# By CirCor's timing: the steps of systole that surely hold the murmur, and those that do not.
_STEPS_OF = {
    "early": (slice(5, 9), slice(15, 18)),
    "mid": (slice(8, 13), slice(0)),
    "late": (slice(13, 17), slice(3, 7)),
    "holo": (slice(5, 16), slice(0)),
}


@dataclass(frozen=True, eq=False)
class Example:
    """A typical beat and its targets, any of which may be UNKNOWN."""

    cycle: Cycle
    entry: Entry | None  # None for a made-up heart
    kind: str  # "recorded", "altered" or "planted"
    murmur: int
    unclear: int = 0
    phases: tuple[int, ...] = (0, 0)
    timings: tuple[int, ...] = (UNKNOWN, UNKNOWN)
    steps: tuple[int, ...] = (0,) * STEPS
    evidence: Evidence | None = None  # of a recording as it is


def segmented(recording: Recording) -> Segmentation:
    return review(recording, edgeheart.segment(recording)).segmentation


def _labelled(cycle: Cycle, entry: Entry, kind: str) -> Example:
    unclear = int(entry.verdict == "unknown" or not entry.good)
    if entry.verdict == "absent":
        return Example(cycle, entry, kind, 0, unclear)
    unsure = Example(cycle, entry, kind, UNKNOWN, unclear, (UNKNOWN,) * 2, steps=(UNKNOWN,) * STEPS)
    if entry.verdict != "present":
        return unsure
    timing = entry.labels.get("timing", "").removesuffix("systolic")
    if timing not in _STEPS_OF or entry.labels["Diastolic murmur timing"] not in ("", "nan"):
        return replace(
            unsure, murmur=1, phases=(UNKNOWN, UNKNOWN) if entry.labels else (1, UNKNOWN)
        )
    steps, (inside, outside) = np.full(STEPS, UNKNOWN), _STEPS_OF[timing]
    steps[inside], steps[outside], steps[SYSTOLE_STEPS + 2 : -1] = 1, 0, 0
    return Example(
        cycle, entry, kind, 1, unclear, (1, 0), (TIMINGS.index(timing), UNKNOWN), tuple(steps)
    )


def _clearness_db(cycle: Cycle, steps: Sequence[int]) -> float:
    """How far a murmur's steps stand over the quiet part of the cycle, in its clearest band."""
    inside = np.array(steps) == 1
    levels = cycle.levels[inside] if inside.any() else cycle.levels[5:15]
    return float((levels.mean(axis=0) - np.quantile(cycle.levels, 0.25, axis=0))[2:].max())


def _share_found(truth: Sequence[Beat], found: Sequence[Beat], sound: str) -> float:
    true_s, found_s = ([getattr(b, sound).centre_s for b in beats] for beats in (truth, found))
    return float(np.mean(np.abs(np.subtract.outer(found_s, true_s)).min(axis=1) < _SAME_SOUND_S))


class Maker:
    """A seeded supply of examples."""

    def __init__(self, noises: Noises, rng: Random) -> None:
        self._noises, self._rng = noises, rng

    def recorded(self, entry: Entry, altered: int, planted: int) -> Iterator[Example]:
        """The recording as it is, so many times through other devices, and with sounds added."""
        recording = entry.load()
        if not (evidence := evidence_of(recording, segmented(recording))):
            return
        whole = _labelled(evidence.cycle, entry, "recorded")
        yield replace(whole, evidence=evidence)
        samples = resample(recording.samples, recording.rate_hz, RATE_HZ)
        samples = unit(samples - samples.mean())
        least_db = min(_VISIBLE_DB, 0.7 * _clearness_db(whole.cycle, whole.steps))
        for _ in range(altered):
            heard = Recording(self._through_a_device(self._excerpt(samples)), RATE_HZ)
            if beats := self._some(beats_to_hear(segmented(heard))):
                example = _labelled(typical_cycle(heard, beats), entry, "altered")
                if example.murmur != 1 or _clearness_db(example.cycle, example.steps) > least_db:
                    yield replace(example, unclear=example.unclear or UNKNOWN)
        for _ in range(planted):
            heart = self._excerpt(samples)
            yield from self._planted(heart, segmented(Recording(heart, RATE_HZ)), entry)

    def reseed(self, seed: int) -> None:
        """The noises share the generator, so it is changed in place."""
        self._rng.bit_generator.state = np.random.default_rng(seed).bit_generator.state

    def made_up(self) -> Iterator[Example]:
        yield from self._planted(*sounds.made_up_heart(self._rng, SIZE / RATE_HZ), None)

    def near_miss(self) -> Iterator[Example]:
        """A made-up heart with a long S1 or a masked rush: alone, and with the usual additions."""
        rng, long = self._rng, self._chance(0.6)
        heart, truth = sounds.made_up_heart(rng, SIZE / RATE_HZ, most_hiss=0.02 if long else 0.001)
        phase = "systolic" if self._chance(0.8) else "diastolic"
        if long:
            heart = sounds.drawn_out(rng, heart, truth.beats)
        elif faint := sounds.murmur(rng, heart, truth.beats, phase, heard=False):
            heart = heart + faint.samples
        heard = Recording(heart, RATE_HZ)
        if beats := beats_to_hear(segmented(heard)):
            yield Example(typical_cycle(heard, self._some(beats)), None, "planted", 0)
        if self._chance(0.6):
            yield from self._planted(heart, truth, None)

    def about(self, count: float) -> int:
        """One of the two nearest whole numbers, which on average is `count`."""
        return int(count + self._rng.random())

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability

    def _excerpt(self, samples: Floats) -> Floats:
        """SIZE samples at most, a little faster or slower, of a length that is quick to filter."""
        speed = log_uniform(self._rng, 0.8, 1.2)
        size = min(SIZE, int((len(samples) - 1) / speed) // RATE_HZ * RATE_HZ)
        start = self._rng.uniform(0, len(samples) - size * speed)
        excerpt: Floats = np.interp(
            start + np.arange(size) * speed, np.arange(len(samples)), samples
        )
        return excerpt

    def _some(self, beats: list[Beat]) -> list[Beat]:
        """Now and then only two to four, as in a clip."""
        if len(beats) > 4 and self._chance(0.2):
            first = int(self._rng.integers(len(beats) - 3))
            clip = beats[first : first + int(self._rng.integers(2, 5))]
            return clip if clip[0].next_s1 else beats
        return beats

    def _through_a_device(self, x: Floats) -> Floats:
        rng, noises = self._rng, self._noises
        for chance, stock, most in ((0.15, noises.steady, 0.3), (0.15, noises.bursts, 0.7)):
            if self._chance(chance):
                x = unit(x) + noises.cut(stock, len(x)) * log_uniform(rng, 0.01, most)
        if self._chance(0.25):
            x = sounds.lingering(x, rng)
        return front_ends.prototype(x, rng)

    def _planted(
        self, heart: Floats, truth: Segmentation, entry: Entry | None
    ) -> Iterator[Example]:
        rng, true_beats = self._rng, truth.beats
        if len(true_beats) < 4 or not beats_to_hear(truth):
            return
        phases = [(), ("systolic",), ("diastolic",), PHASES][
            rng.choice(4, p=(0.48, 0.26, 0.18, 0.08))
        ]
        if not truth.s2_heard:  # nothing would then tell diastole from systole
            phases = PHASES[:1] if phases else ()
        murmurs = [m for phase in phases if (m := sounds.murmur(rng, heart, true_beats, phase))]
        x, peak = sum((m.samples for m in murmurs), heart), sounds.peak_of(heart, true_beats)
        for _ in range(rng.choice(3, p=(0.65, 0.3, 0.05) if murmurs else (0.12, 0.68, 0.2))):
            x = x + peak * sounds.extra_sound(rng, len(x), true_beats)
        if not murmurs and self._chance(0.3):
            faint = sounds.murmur(rng, heart, true_beats, PHASES[rng.integers(2)], heard=False)
            x = x + faint.samples if faint else x
        heard = Recording(self._through_a_device(x) if self._chance(0.45) else x, RATE_HZ)
        beats = beats_to_hear(segmented(heard))
        s1_found, s2_found = (
            bool(beats) and _share_found(true_beats, beats, s) > 0.75 for s in ("s1", "s2")
        )
        if not beats or (not (s1_found and s2_found) and self._chance(0.5)):
            beats, s1_found, s2_found = beats_to_hear(truth), True, True
        beats = self._some(beats)
        cycle, at = typical_cycle(heard, beats), (step_times_s(beats) * RATE_HZ).astype(int)
        heights = {m.phase: np.median(m.envelope.take(at, mode="clip"), axis=0) for m in murmurs}
        cores = [height > 0.45 for height in heights.values()]
        if not all(
            core.any() and _clearness_db(cycle, core.tolist()) > _VISIBLE_DB for core in cores
        ):
            return
        height, timings = (
            sum(heights.values(), np.zeros(STEPS)),
            {m.phase: m.timing for m in murmurs},
        )
        placed = not murmurs or (s1_found and (s2_found or set(timings) == {"systolic"}))
        yield Example(
            cycle,
            entry,
            "planted",
            int(bool(murmurs)),
            UNKNOWN if entry and not murmurs else 0,
            tuple(int(phase in timings) if placed else UNKNOWN for phase in PHASES),
            tuple(
                TIMINGS.index(timings[p]) if placed and p in timings else UNKNOWN for p in PHASES
            ),
            tuple(np.select([height > 0.3, height < 0.1], [1, 0], UNKNOWN)),
        )


def examples_of(
    entries: Sequence[Entry], maker: Maker, made_up: int, scale: float = 1
) -> list[Example]:
    """Recorded murmurs are scarce, so each is heard through more devices than a healthy heart."""
    examples: list[Example] = []
    for entry in entries:
        if entry.verdict or entry.labels:  # a child's other sites count in its own verdict
            altered = {"present": 14, "unknown": 2, "absent": 5, None: 0}[entry.verdict]
            planted = (3 if entry.labels else 6) * (entry.healthy and entry.good)
            examples += maker.recorded(entry, *map(maker.about, (scale * altered, scale * planted)))
    for _ in range(made_up):
        examples += maker.made_up()
    for _ in range(round(_NEAR_MISSES * made_up)):
        examples += maker.near_miss()
    return examples
