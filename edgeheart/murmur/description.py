"""A murmur in a clinician's terms, by rules of ours on the typical beat."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from edgeheart.beats import Beat, Span
from edgeheart.murmur.cycle import EDGES_HZ, PARTS, Cycle

LOUDNESS, PITCH = ("soft", "moderate", "loud"), ("low", "medium", "high")
_CENTRES_HZ = np.sqrt(np.multiply(EDGES_HZ[:-1], EDGES_HZ[1:]))
_HEARD = 0.5  # of its largest amplitude


@dataclass(frozen=True)
class Description:
    """`extent` is where it lies in its phase, from 0 to 1. `level_db` is against S1 and S2."""

    phase: Literal["systolic", "diastolic"]
    timing: str  # early, mid, late, holosystolic or holodiastolic
    shape: str  # crescendo, decrescendo, diamond or plateau
    loudness: str
    pitch: str
    extent: tuple[float, float]
    level_db: float
    pitch_hz: float

    def span(self, beat: Beat) -> Span | None:
        """Where it lies in one beat. None for a diastole that was not followed to its end."""
        if self.phase == "systolic":
            start_s, end_s = beat.s1.end_s, beat.s2.start_s
        elif beat.next_s1:
            start_s, end_s = beat.s2.end_s, beat.next_s1.start_s
        else:
            return None
        return Span(*(start_s + share * (end_s - start_s) for share in self.extent))

    def __str__(self) -> str:
        when = self.timing if self.timing.startswith("holo") else f"{self.timing} {self.phase}"
        return f"{when}, {self.shape}, {self.loudness}, {self.pitch}-pitched"


def describe(cycle: Cycle, loudness_db: list[float], pitch_hz: list[float]) -> Description:
    """Each list holds the two levels that part its three words."""
    floor = 10 ** (cycle.floor / 10)
    systole, diastole = (
        np.maximum(10 ** (x / 10) - floor, 1e-9) for x in (cycle.systole, cycle.diastole)
    )
    # The ends of a phase hold the tails of S1 and S2, and the lowest band their rumble.
    systolic = 2 * systole[1:-1, 1:].sum() >= diastole[1:-1, 1:].sum()
    power = (systole if systolic else diastole)[:, 1:]
    inner = power[1:-1].mean(axis=0)
    stands_out = inner / (inner + floor[1:])
    amplitude = np.sqrt(power @ (stands_out**2 / (inner + floor[1:])))
    amplitude[[0, -1]] = np.minimum(amplitude[[0, -1]], 1.3 * amplitude[1:-1].max())
    amplitude /= amplitude.max()

    heard = np.flatnonzero(amplitude >= _HEARD)
    early, middle, late = amplitude[:2].mean(), amplitude[2], amplitude[-2:].mean()
    if min(early, late) >= _HEARD and amplitude[[0, -1]].min() >= _HEARD / 2:
        timing = "holosystolic" if systolic else "holodiastolic"
    else:
        timing = ("early", "mid", "late")[int(np.argmax([early, 0.8 * middle, late]))]
    if middle > 1.4 * max(early, late):
        shape = "diamond"
    else:
        shape = (
            "decrescendo"
            if early > 2.5 * late
            else "crescendo"
            if late > 2.5 * early
            else "plateau"
        )

    sounds = (10 ** (cycle.s1 / 10) + 10 ** (cycle.s2 / 10)).sum() / 2
    level_db = float(10 * np.log10(inner.sum() / sounds))
    hz = float(np.sqrt(inner) @ _CENTRES_HZ[1:] / np.sqrt(inner).sum())
    return Description(
        "systolic" if systolic else "diastolic",
        timing,
        shape,
        LOUDNESS[int(np.searchsorted(loudness_db, level_db))],
        PITCH[int(np.searchsorted(pitch_hz, hz))],
        (float(heard[0] / PARTS), float((heard[-1] + 1) / PARTS)),
        round(level_db, 1),
        round(hz),
    )
