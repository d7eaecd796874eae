"""A small convolutional network over the typical beat, as plain arrays that NumPy alone can run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from edgeheart.arrays import Floats, Singles, middle
from edgeheart.murmur.cycle import BANDS, CENTRES_HZ, STEPS, SYSTOLE_STEPS, Cycle

DILATIONS = (1, 2, 4)  # of the three layers, which together see a third of the cycle
PHASES: tuple[Literal["systolic", "diastolic"], ...] = ("systolic", "diastolic")
TIMINGS = ("early", "mid", "late", "holo")
# The outputs for a whole cycle. All are log odds.
MURMUR, UNCLEAR, IN_PHASE, TIMING, OUTPUTS = 0, 1, slice(2, 4), slice(4, 12), 12
LEVEL_INPUTS = 3 * BANDS + 2
INPUTS = LEVEL_INPUTS + 8

_KNEE_DB = 4.0  # the faintest murmurs stand this far out; larger contrasts are compressed
_RANGE_DB = (-45.0, 15.0)  # against S1 and S2
_TAIL_S = 0.08  # about how long a heart sound takes to die away
_EAR = CENTRES_HZ**2 / (CENTRES_HZ**2 + 400**2)  # the ear loses 6 dB an octave under 400 Hz
_SUMS = np.column_stack([np.ones(BANDS), _EAR])
_THIRDS = np.repeat(np.eye(3), BANDS // 3, axis=0) / (BANDS // 3)
_IN_SYSTOLE = np.arange(STEPS) < SYSTOLE_STEPS
_TAPS = [np.add.outer(np.arange(STEPS), [-d, 0, d]) % STEPS for d in DILATIONS]


def inputs_of(cycle: Cycle) -> Singles:
    """INPUTS for each step, each scaled to about 1.

    Each band is set against its own floor, its diastole, and its S1 and S2, so that a
    stethoscope's frequency response drops out.
    """
    levels, times_s, sounds = cycle.levels, cycle.times_s, np.maximum(cycle.s1, cycle.s2)
    totals = 10 * np.log10(10 ** (np.vstack([levels, sounds]) / 10) @ _SUMS)
    length_s = np.where(_IN_SYSTOLE, cycle.systole_s, cycle.diastole_s)
    since_s = times_s - np.where(_IN_SYSTOLE, 0, cycle.systole_s)
    columns = [
        np.arcsinh((levels - cycle.floor) / _KNEE_DB) - 1,
        np.arcsinh((levels - middle(cycle.diastole)) / _KNEE_DB),
        np.hstack([levels - sounds, totals[:-1] - totals[-1]]).clip(*_RANGE_DB) / 12 + 1,
        np.arcsinh(cycle.spread @ _THIRDS / _KNEE_DB) - 1,
        2 * _IN_SYSTOLE - 1,
        2 * np.exp(-since_s / _TAIL_S),
        2 * np.exp((since_s - length_s) / _TAIL_S),
        np.log(length_s.clip(0.1, 1.5) / 0.35),
        np.full(STEPS, 2 / cycle.beats**0.5),
    ]
    return np.column_stack(columns).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Heard:
    """The network's log odds: OUTPUTS for the cycle, and those of a murmur at each step."""

    outputs: Floats
    steps: Floats


def listen(layers: Mapping[str, Singles], cycle: Cycle) -> Heard:
    """The mean opinion of several networks, whose layers are stacked along the first axis."""

    def layer(name: str, x: Singles) -> Singles:
        return x @ layers[name] + layers[f"{name}_bias"][:, None]

    x = inputs_of(cycle)[None]
    for index, taps in enumerate(_TAPS):
        found = np.maximum(layer(f"conv{index}", x[:, taps].reshape(len(x), STEPS, -1)), 0)
        x = x + found if index else found
    phases = x[:, :SYSTOLE_STEPS], x[:, SYSTOLE_STEPS:]
    pooled = np.hstack([pool(phase, axis=1) for phase in phases for pool in (np.mean, np.max)])
    outputs = layer("output", np.maximum(layer("hidden", pooled[:, None]), 0))
    return Heard(
        outputs.mean(axis=0, dtype=float)[0], layer("step", x).mean(axis=0, dtype=float)[:, 0]
    )
