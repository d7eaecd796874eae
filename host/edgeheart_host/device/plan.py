"""What a stream carries, and whether that fits the link."""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from edgeheart.kernel import spec
from edgeheart_host.link import commands
from edgeheart_host.link.connection import Connection
from edgeheart_host.link.errors import TooSlow
from edgeheart_host.link.messages import BLOCKS_A_SECOND, Info, Mode, Option

IfSlow: TypeAlias = Literal["refuse", "reduce", "try"]

_FRAME_BYTES = 13  # around the samples of a plain block
_REPORT_BYTES_A_SECOND = 150
_PACKED_SHARE = 0.6  # of the plain size: a little more than the median heart sound takes
_MEASURING_ERROR = 1.2  # a measured speed may be this much too low, as packets are whole
_MEASUREMENTS = 3  # a busy machine can spoil one, so the best counts
_PLAINLY_SLOW = 2000  # bytes a second: no pause of the host explains it, and measuring takes long
_BAUDS = (9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600)


@dataclass(frozen=True)
class Plan:
    """One kind of stream from one device."""

    info: Info
    rate_hz: int  # at which the device samples
    audio_rate_hz: int | None  # at which it sends; None for events alone
    aux: bool

    @property
    def mode(self) -> Mode:
        return Mode.EVENTS if not self.audio_rate_hz else Mode.AUX if self.aux else Mode.AUDIO

    @property
    def options(self) -> Option:
        if not self.audio_rate_hz:
            return Option(0)
        packed = Option.PACKED if "packed_audio" in self.info.abilities else Option(0)
        return packed | (Option.AT_4KHZ if self.audio_rate_hz < self.rate_hz else 0)

    @property
    def bytes_a_second(self) -> float:
        """About what it needs: packing does better on quiet sound, and worse on loud noise."""
        if not self.audio_rate_hz:
            return 0
        samples = self.audio_rate_hz + (self.info.aux_rate_hz or 0) * self.aux
        plain = 2 * samples + _FRAME_BYTES * BLOCKS_A_SECOND
        share = _PACKED_SHARE if Option.PACKED in self.options else 1
        return share * plain + _REPORT_BYTES_A_SECOND

    def __str__(self) -> str:
        if not self.audio_rate_hz:
            return "events alone"
        second = f" {'with' if self.aux else 'without'} {self.info.aux_name}"
        return f"{self.audio_rate_hz // 1000} kHz audio{second if self.info.aux_name else ''}"

    def smaller(self) -> list["Plan"]:
        """The lighter streams that still carry audio, the fullest first."""
        plans = [self]
        if "audio_at_4khz" in self.info.abilities and self.audio_rate_hz != spec.RATE_HZ:
            plans.append(replace(self, audio_rate_hz=spec.RATE_HZ))
        if self.aux:
            plans.append(replace(plans[-1], aux=False))
        return plans[1:]


def fitted(link: Connection, wanted: Plan, if_slow: IfSlow) -> Plan:
    """`wanted` if the link can carry it. Else a smaller plan and a warning, or `TooSlow`."""
    if if_slow == "try" or link.unlimited or not wanted.audio_rate_hz:
        return wanted
    speed: float = wanted.info.bytes_a_second or 0
    most = speed
    for _ in range(0 if speed else _MEASUREMENTS):
        speed = max(speed, commands.measure_speed(link))
        most = speed * _MEASURING_ERROR
        if wanted.bytes_a_second <= most or speed < _PLAINLY_SLOW:
            break
    if wanted.bytes_a_second <= most:
        return wanted
    problem = (
        f"{wanted} needs about {_round(wanted.bytes_a_second)} bytes a second, "
        f"but {link.name} carries about {_round(speed)}"
    )
    smaller = next((plan for plan in wanted.smaller() if plan.bytes_a_second <= most), None)
    if smaller and if_slow == "reduce":
        link.warn(f"{problem}, so the device sends {smaller}")
        return smaller
    raise TooSlow(f"{problem}; {_advice(wanted, smaller, most)}")


def _advice(wanted: Plan, smaller: Plan | None, most: float) -> str:
    slower = (replace(wanted, rate_hz=hz, audio_rate_hz=hz) for hz in wanted.info.rates_hz[::-1])
    if smaller:
        fits = f"{smaller} would fit"
    elif other := next((plan for plan in slower if plan.bytes_a_second <= most), None):
        fits = f"sampling at {other.rate_hz} Hz would fit"
    else:
        fits = "only events would fit"
    baud = next((baud for baud in _BAUDS if baud / 10 >= wanted.bytes_a_second), _BAUDS[-1])
    newer = "" if Option.PACKED in wanted.options else "; newer firmware packs audio, to need less"
    return f"{fits}, and all of it needs a link as fast as {baud} baud{newer}"


def _round(number: float) -> str:
    """To two digits."""
    return f"{round(number, 1 - int(math.log10(max(number, 1)))):,.0f}"
