"""What the idle state saves off the chest, and what it costs on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import edgeheart
from annotated import Case
from edgeheart.arrays import Floats, Pcm, resample
from edgeheart.beats import State
from edgeheart.kernel import Config, binding, spec
from edgeheart.kernel.recordings import kernel_input
from edgeheart.kernel.stream import to_pcm
from edgeheart.kernel.trace import Flag, Kind

IDLE = Config(idle=True, energy_rate_hz=None)
_AWAKE = Config(energy_rate_hz=None)
_OFF_CHEST_S = 12
_BEATS = 6  # annotated in a row, for a recording to be tried
_ROOM_DB = (-40, -20, 0)  # against the recording


def room(seconds: float, level: float = 20, seed: int = 0) -> Pcm:
    """Steady pink noise, with an RMS of `level` counts."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=int(seconds * spec.RATE_HZ)))
    pink = np.fft.irfft(spectrum / np.sqrt(np.maximum(np.arange(len(spectrum)), 10 * seconds)))
    return to_pcm(level * pink / pink.std())


def resting_share(samples: Pcm) -> float:
    """Of the frames after the first five seconds, in which it cannot yet have come to rest."""
    flags = binding.Kernel(IDLE).process(samples)["flags"][5000 // spec.FRAME_MS :]
    return float(np.mean(flags & Flag.IDLE != 0))


def surroundings(data: Path) -> Iterator[tuple[str, Pcm]]:
    """Each kind of sound that a stethoscope on a table might hear."""
    phases = 2 * np.pi * 50.04 * np.arange(120 * spec.RATE_HZ) / spec.RATE_HZ
    yield "steady noise", room(120)
    yield "steady noise with mains hum", room(120) + to_pcm(200 * np.sin(phases))
    for folder in sorted(path for path in data.glob("noise/*") if path.name != "lung"):
        if clips := [edgeheart.load(path) for path in sorted(folder.glob("*.*"))[:60]]:
            sound = np.concatenate([resample(c.samples, c.rate_hz, spec.RATE_HZ) for c in clips])
            yield (
                folder.name,
                to_pcm(8192 * sound + room(len(sound) / spec.RATE_HZ + 1)[: len(sound)]),
            )


@dataclass(frozen=True)
class Waking:
    """The first annotated S1 that is reported, counted from 0; None if there is none."""

    awake: int | None
    idle: int | None
    rested: bool  # at the moment when the heart came


def _first_heard(samples: Pcm, config: Config, s1_s: Floats) -> tuple[int | None, bool]:
    trace = binding.trace(samples, config)
    found_s = trace.events[trace.events[:, 1] == Kind.S1, 4] / 1000
    hits = np.flatnonzero((np.abs(found_s - s1_s[:, None]) <= 0.06).any(axis=1))
    rested = trace.status[_OFF_CHEST_S * 1000 // spec.FRAME_MS - 1, 0] & Flag.IDLE != 0
    return int(hits[0]) if hits.size else None, bool(rested)


def _wakings(cases: list[Case]) -> Iterator[Waking]:
    """Steady noise gives way, with no knock, to a recording from the middle of a diastole."""
    for index, case in enumerate(cases):
        rows = case.rows
        states = [state for _, _, state in rows]
        starts = (
            at
            for at in range(len(rows) - 4 * _BEATS)
            if states[at] == State.DIASTOLE and State.NONE not in states[at : at + 4 * _BEATS]
        )
        if (first := next(starts, None)) is None:
            continue
        start_s = (rows[first][0] + rows[first][1]) / 2
        s1_s = np.array([(a + b) / 2 for a, b, state in rows[first:] if state == State.S1])
        (sound, *_), _ = kernel_input(case.recording)
        sound = sound[int(start_s * spec.RATE_HZ) :]
        level = sound.std() * 10 ** (_ROOM_DB[index % len(_ROOM_DB)] / 20)
        samples = np.concatenate([room(_OFF_CHEST_S, level, index), sound])
        (awake, _), (idle, rested) = (
            _first_heard(samples, config, s1_s - start_s + _OFF_CHEST_S)
            for config in (_AWAKE, IDLE)
        )
        yield Waking(awake, idle, rested)


def beats_later(cases: list[Case]) -> Floats:
    """By how many beats idle delays the first S1, wherever it was at rest and there is a first."""
    return np.array(
        [
            np.inf if w.idle is None else w.idle - w.awake
            for w in _wakings(cases)
            if w.rested and w.awake is not None
        ]
    )
