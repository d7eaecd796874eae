"""The options in a sim:// URL."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any, get_args
from urllib.parse import parse_qsl

from edgeheart.errors import InputError
from edgeheart.synthetic import Heart, Murmur


@dataclass(frozen=True, kw_only=True)
class SimOptions:
    """Each is described in docs/simulator.md. Times are seconds into the source."""

    # The source: a file, a tone, or else the synthetic heart.
    file: str = ""
    file_rate_hz: float = 0.0
    channels: str = ""
    tone_hz: float = 0.0
    level: float = 1.0
    heart: Heart = field(default_factory=Heart)
    seed: int = 0
    # The board.
    name: str = "edgeheart simulator"
    speed: float = 1.0
    offset: float = 0.0
    gain: float = 1.0
    noise: float = 0.0
    clock_ppm: float = 0.0
    # The link.
    line_baud: int = 0
    packet_bytes: int = 0
    packet_ms: float = 30.0
    round_trip_ms: float = 0.0
    time: str = "real"
    # Faults.
    baud: int = 0
    boot_s: float = 0.0
    flip: float = 0.0
    drop: float = 0.0
    double: float = 0.0
    overrun_at: float = math.inf
    overrun_s: float = 0.1
    reset_at: float = math.inf
    hang_at: float = math.inf
    unplug_at: float = math.inf


def _value(name: str, text: str, default: object) -> Any:
    if name == "time" and text not in ("real", "simulated"):
        raise InputError(f"sim:// time is {text!r}; it must be real or simulated")
    if isinstance(default, str):
        return text
    if name == "murmur":
        if text not in get_args(Murmur):
            raise InputError(f"sim:// murmur is {text!r}; it must be one of {get_args(Murmur)}")
        return text
    if name == "speed" and text == "max":
        return math.inf
    try:
        number = int(text) if isinstance(default, int) else float(text)
    except ValueError:
        number = math.nan
    low, high = _RANGES.get(name, (0, 10**6))
    if not low <= number <= high:
        raise InputError(f"sim:// {name} is {text!r}; it must be a number from {low} to {high}")
    return number


_RANGES: dict[str, tuple[float, float]] = {
    "offset": (-32768, 32767),
    "clock_ppm": (-100_000, 100_000),
    "speed": (0.1, 10**6),
    "seed": (0, 2**63),
    "baud": (0, 10**8),
    "line_baud": (0, 10**8),
    "packet_ms": (1, 4000),
    **dict.fromkeys(("flip", "drop", "double", "variability"), (0, 1)),
}


def parse_url(url: str) -> SimOptions:
    """Read sim://?NAME=VALUE&..., where a name is a field of `SimOptions` or of `Heart`."""
    place, _, query = url[len("sim://") :].partition("?")
    if place.strip("/"):
        raise InputError(f"{url} is not a simulator's URL; write it as sim://?file={place}")
    defaults = SimOptions()
    own = {f.name: getattr(defaults, f.name) for f in fields(SimOptions) if f.name != "heart"}
    heart = {f.name: f.default for f in fields(Heart) if not isinstance(f.default, tuple)}
    given = dict(parse_qsl(query.replace("+", "%2B"), keep_blank_values=True))
    known = own | heart
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"sim:// has no option {unknown[0]!r}; it has {', '.join(known)}")
    values = {name: _value(name, text, known[name]) for name, text in given.items()}
    return replace(
        defaults,
        heart=Heart(**{name: value for name, value in values.items() if name in heart}),
        **{name: value for name, value in values.items() if name in own},
    )
