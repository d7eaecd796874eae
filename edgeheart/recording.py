"""A heart-sound recording in memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from edgeheart.arrays import Floats, runs
from edgeheart.beats import Span
from edgeheart.errors import InputError

LOWEST_RATE_HZ = 200  # S1 and S2 have most of their energy under 100 Hz
HIGHEST_RATE_HZ = 384_000
LONG_SAMPLES = 2**25  # a longer float32 signal stays float32, which halves its memory


@dataclass(frozen=True, init=False, eq=False)
class Recording:
    """Heart sound at a known rate, with any other channels taken at the same times.

    `samples` keeps the units that it was given in; audio files load with full scale at 1. A
    sample that is not finite is missing: a gap. `channels` holds the other signals by lower-case
    name, at the same rate and length; "ecg", "resp", "impedance" and "hydrophone" are understood.
    """

    samples: Floats
    rate_hz: float
    channels: Mapping[str, Floats]
    source: str
    warnings: tuple[str, ...]

    def __init__(
        self,
        samples: ArrayLike,
        rate_hz: float,
        *,
        channels: Mapping[str, ArrayLike] | None = None,
        source: str = "",
        warnings: tuple[str, ...] = (),
    ) -> None:
        if not (math.isfinite(rate_hz) and LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ):
            raise InputError(
                f"the sample rate is {rate_hz:g} Hz; it must be from {LOWEST_RATE_HZ} "
                f"to {HIGHEST_RATE_HZ} Hz"
            )
        sound = _signal(samples, "samples")
        others = {name.lower(): _signal(x, name) for name, x in (channels or {}).items()}
        for name, signal in others.items():
            if len(signal) != len(sound):
                raise InputError(f"{name} has {len(signal)} samples, the sound has {len(sound)}")
        self.__dict__.update(
            samples=sound, rate_hz=float(rate_hz), channels=others, source=source, warnings=warnings
        )

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz

    @cached_property
    def gaps(self) -> tuple[Span, ...]:
        """Where the sound is missing."""
        missing = runs(~np.isfinite(self.samples))
        return tuple(Span(start / self.rate_hz, end / self.rate_hz) for start, end in missing)

    @property
    def heard_s(self) -> float:
        """The duration less the gaps."""
        return self.duration_s - sum(gap.duration_s for gap in self.gaps)


def _signal(values: ArrayLike, name: str) -> Floats:
    array = np.asarray(values)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be real numbers, not {array.dtype}")
    if array.ndim != 1:
        raise InputError(f"{name} must have one dimension, not shape {array.shape}")
    single = array.dtype == np.float32 and len(array) > LONG_SAMPLES
    return array if single else array.astype(np.float64, copy=False)
