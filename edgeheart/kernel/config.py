"""The kernel's settings."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from edgeheart.arrays import Pcm
from edgeheart.errors import InputError
from edgeheart.kernel import spec
from edgeheart.kernel.weights import Weights, shipped_weights

ONE_Q28 = 1 << 28
_HIGHEST_CORNER = 0.48  # of the rate: nearer to half of it, a filter's poles reach the unit circle


class Biquad(NamedTuple):
    """gain * (1 -+ 2/z + 1/z^2) / (1 + a1/z + a2/z^2): minus for a high-pass."""

    gain_q28: int
    a1_q28: int
    a2_q28: int

    @classmethod
    def butterworth(
        cls,
        corner_hz: float,
        kind: Literal["highpass", "lowpass"],
        rate_hz: int = spec.ENVELOPE_RATE_HZ,
    ) -> "Biquad":
        """A second-order section by the bilinear transform (without SciPy, which loads slowly)."""
        k = math.tan(math.pi * corner_hz / rate_hz)
        terms = (k * k if kind == "lowpass" else 1, 2 * (k * k - 1), 1 - math.sqrt(2) * k + k * k)
        return cls(*(round(ONE_Q28 * term / (1 + math.sqrt(2) * k + k * k)) for term in terms))


OPEN = Biquad(0, 0, 0)  # no filter on this side of the energy's band


@dataclass(frozen=True, kw_only=True)
class Config:
    """The fields of `eh_config` and `eh_energy_config`, with the bands in hertz."""

    rate_hz: int = spec.RATE_HZ
    offset: int = 0
    gain_q8: int = spec.GAIN_ONE_Q8
    clip_level: int = 32700
    band_hz: tuple[float, float] = (25.0, 400.0)
    windows: Literal["fixed", "half-cycle"] = "fixed"
    portable: bool = False
    energy_rate_hz: int | None = 4000  # None keeps no energy sums
    energy_blocks: int = 100
    max_shift_ms: int = 30
    weights: Weights = field(default_factory=shipped_weights, repr=False)
    murmur_offset_q10: int = 0  # added to the log odds of a murmur
    energy_band_hz: tuple[float, float] | None = None  # of the sums; None is all that they hold
    idle: bool = False  # lets the network rest while there is nothing to hear

    def __post_init__(self) -> None:
        for name, allowed in (
            ("rate_hz", spec.INPUT_RATES_HZ),
            ("offset", range(-32768, 32768)),
            ("gain_q8", range(1, 32768)),
            ("clip_level", range(1, 65536)),
            ("windows", ("fixed", "half-cycle")),
            ("idle", (False, True)),
            ("energy_rate_hz", (None, 500, 1000, 2000, 4000)),
            ("energy_blocks", range(spec.SHORTEST_BEAT_BLOCKS, 151)),
            ("max_shift_ms", range(spec.ALIGN_SEARCH_MS - 1)),
            ("murmur_offset_q10", range(-32768, 32768)),
        ):
            value = getattr(self, name)
            if isinstance(value, float) or value not in allowed:
                ranged = isinstance(allowed, range)
                wanted = f"from {allowed[0]} to {allowed[-1]}" if ranged else f"one of {allowed}"
                raise InputError(f"{name} is {value!r}; it must be {wanted}")
        if not 1 <= self.band_hz[0] < self.band_hz[1] <= 480:
            raise InputError(f"band_hz is {self.band_hz}; it must rise, within 1 to 480 Hz")
        if self.energy_band_hz is not None:
            low_hz, high_hz = self.energy_band_hz
            top_hz = _HIGHEST_CORNER * (self.energy_rate_hz or spec.RATE_HZ)
            if not (low_hz == 0 or 1 <= low_hz <= top_hz) or not max(low_hz, 1) < high_hz:
                raise InputError(
                    f"energy_band_hz is {self.energy_band_hz}; it must rise, and start at 0 or "
                    f"within 1 to {top_hz:g} Hz"
                )

    @property
    def highpass(self) -> Biquad:
        return Biquad.butterworth(self.band_hz[0], "highpass")

    @property
    def lowpass(self) -> Biquad:
        return Biquad.butterworth(self.band_hz[1], "lowpass")

    @property
    def energy_corners_hz(self) -> tuple[float | None, float | None]:
        """The edges of the energy's band. One that lies beyond what the sums hold is None."""
        if not self.energy_band_hz or not self.energy_rate_hz:
            return None, None
        low_hz, high_hz = self.energy_band_hz
        return low_hz or None, high_hz if high_hz <= _HIGHEST_CORNER * self.energy_rate_hz else None

    @property
    def energy_filters(self) -> tuple[Biquad, Biquad]:
        """The high-pass and the low-pass for `eh_energy_set_band`, at the energy's rate."""
        (low_hz, high_hz), rate_hz = self.energy_corners_hz, self.energy_rate_hz or spec.RATE_HZ
        return (
            Biquad.butterworth(low_hz, "highpass", rate_hz) if low_hz else OPEN,
            Biquad.butterworth(high_hz, "lowpass", rate_hz) if high_hz else OPEN,
        )

    def whole_frames(self, samples: Pcm) -> Pcm:
        """A row a frame. The kernel leaves a last part of a frame unheard."""
        size = self.rate_hz * spec.FRAME_MS // 1000
        if len(samples) < size:
            raise InputError(f"there is less than one frame of sound ({spec.FRAME_MS} ms)")
        return samples[: len(samples) // size * size].reshape(-1, size)
