"""The kernel's settings, to and from the bytes of CONFIGURE and CONFIG."""

import math
import struct
from dataclasses import replace
from typing import Literal

from edgeheart.kernel import Config, spec
from edgeheart.kernel.config import ONE_Q28, Biquad
from edgeheart_host.link.reader import Reader

_FIRST = "HhHH6iBBHHB"  # which every device takes
_LATER = "h6iB"


def pack_config(config: Config, *, later: bool = False) -> bytes:
    """`later` adds the settings that a device takes only if its INFO says so."""
    first = struct.pack(
        "<" + _FIRST,
        *(config.rate_hz, config.offset, config.gain_q8, config.clip_level),
        *(*config.highpass, *config.lowpass),
        *(config.windows == "half-cycle", config.portable),
        *(config.energy_rate_hz or 0, config.energy_blocks, config.max_shift_ms),
    )
    if not later:
        return first
    highpass, lowpass = config.energy_filters
    values = (config.murmur_offset_q10, *highpass, *lowpass, config.idle)
    return first + struct.pack("<" + _LATER, *values)


def _corner_hz(
    biquad: Biquad, kind: Literal["highpass", "lowpass"], rate_hz: int = spec.ENVELOPE_RATE_HZ
) -> float:
    """The roundest corner that gives these coefficients."""
    _, a1, a2 = biquad
    angle = math.atan2(math.sqrt(abs(ONE_Q28 + a1 + a2)), math.sqrt(abs(ONE_Q28 - a1 + a2)))
    hz = angle * rate_hz / math.pi
    rounded = (round(hz, digits) for digits in range(9))
    return next((x for x in rounded if Biquad.butterworth(x, kind, rate_hz) == biquad), hz)


def _energy_band_hz(highpass: Biquad, lowpass: Biquad, rate_hz: int) -> tuple[float, float] | None:
    if not rate_hz or not (highpass.gain_q28 or lowpass.gain_q28):
        return None
    return (
        _corner_hz(highpass, "highpass", rate_hz) if highpass.gain_q28 else 0.0,
        _corner_hz(lowpass, "lowpass", rate_hz) if lowpass.gain_q28 else rate_hz / 2,
    )


def unpack_config(body: bytes) -> Config:
    reader = Reader(body, "configuration")
    rate_hz, offset, gain_q8, clip_level, *terms, windows, portable, energy_hz, blocks, shift = (
        reader.take(_FIRST)
    )
    config = Config(
        rate_hz=rate_hz,
        offset=offset,
        gain_q8=gain_q8,
        clip_level=clip_level,
        band_hz=(
            _corner_hz(Biquad(*terms[:3]), "highpass"),
            _corner_hz(Biquad(*terms[3:]), "lowpass"),
        ),
        windows="half-cycle" if windows else "fixed",
        portable=bool(portable),
        energy_rate_hz=energy_hz or None,
        energy_blocks=blocks or Config.energy_blocks,
        max_shift_ms=shift,
    )
    if len(reader.rest) < struct.calcsize("<" + _LATER):
        return config
    murmur_offset_q10, *terms, idle = reader.take(_LATER)
    return replace(
        config,
        murmur_offset_q10=murmur_offset_q10,
        energy_band_hz=_energy_band_hz(Biquad(*terms[:3]), Biquad(*terms[3:]), energy_hz),
        idle=bool(idle),
    )
