"""A device on a port."""

import logging
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from typing import Self, get_args

import serial

from edgeheart.arrays import Pcm
from edgeheart.errors import InputError
from edgeheart.kernel import Config, spec
from edgeheart.kernel.events import Event
from edgeheart.kernel.trace import EnergySums, Trace
from edgeheart_host.device import transfers
from edgeheart_host.device.capture import Capture
from edgeheart_host.device.live import Live
from edgeheart_host.device.plan import IfSlow, Plan, fitted
from edgeheart_host.device.timeline import Block, Health, Item, Reading
from edgeheart_host.link import commands, messages
from edgeheart_host.link.connection import Connection
from edgeheart_host.link.errors import DeviceError, retried
from edgeheart_host.link.messages import BLOCKS_A_SECOND, LATER_SETTINGS, Ask, Reply, Status
from edgeheart_host.link.ports import open_port

_MOST_WARNINGS = 20
# Settings that no profile holds. A firmware's own give its limits, not what it should run on.
_HOSTS_OWN = ("rate_hz", "energy_rate_hz", "energy_blocks", "max_shift_ms")


class Device:
    """A stethoscope on any pyserial port name or URL, or on ble://, audio://, text:// or sim://.

        with Device("/dev/ttyACM0") as device:
            for event in device:
                print(event.kind, event.centre_s)

    Opening it stops whatever it was doing and sends `config`, or else the settings built into its
    firmware. Use it from one thread; only `stop` and `health` are safe from another. Any failure
    of the port or the device is a `DeviceError`. What is amiss but no failure is kept in
    `warnings`, and is logged or given to `on_warning` as it is noticed.
    """

    def __init__(
        self,
        port: str | serial.SerialBase = "sim://",
        *,
        baud: int = 115200,
        dtr: bool | None = None,
        rts: bool | None = None,
        config: Config | None = None,
        on_warning: Callable[[str], object] | None = None,
    ) -> None:
        self._link = Connection(open_port(port, baud=baud, dtr=dtr, rts=rts))
        self.port = self._link.name
        self._link.warn = self._warn
        self.warnings: tuple[str, ...] = ()
        self._on_warning = on_warning or logging.getLogger("edgeheart").warning
        self._live: Live | None = None
        self._stream: Generator[Item, None, None] | None = None
        try:
            self.info = commands.hello(self._link)
            self.configure(config or self._starting_config())
        except BaseException:
            self._link.port.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Event]:
        return self.events()

    def close(self) -> None:
        """Stop any stream, and free the port."""
        try:
            self._end_stream()
        finally:
            self._link.port.close()

    def configure(self, config: Config) -> Config:
        """Send settings, check the device's read-back, and return them as it holds them.

        The energy sums are cut down to fit its memory, and a setting that it cannot take is left
        out with a warning. Weights are not sent: they are in its firmware. This ends any stream.
        """
        self._end_stream()
        if self._link.own_port and self._link.own_port.use_weights(config.weights):
            self.info = replace(self.info, weights_hash=config.weights.hash)
        taken = self.info.fit(config)
        retried(lambda: commands.prepare(self._link, taken))
        self._warn_of_dropped(config, taken)
        self.config = taken
        return taken

    def read_config(self) -> Config:
        """The settings that the device holds now."""
        held = messages.unpack_config(self._link.ask(Ask.CONFIG, reply=Reply.CONFIG))
        return replace(held, weights=self.config.weights)

    def read_status(self) -> Status:
        """The device's own counts."""
        return commands.status(self._link)

    def read_energy(self) -> EnergySums | None:
        """End any stream, and fetch its energy sums. None if the device keeps none."""
        self._end_stream()
        if not (rate_hz := self.config.energy_rate_hz):
            return None
        return transfers.read_energy(self._link, self.info, rate_hz)

    @property
    def weights_warning(self) -> str | None:
        """A sentence if the device's network is not the one in `config`."""
        theirs, ours = self.info.weights_hash, self.config.weights.hash
        if theirs == ours:
            return None
        return f"the device has other weights ({theirs:08x}) than the host ({ours:08x})"

    @property
    def revision_warning(self) -> str | None:
        """A sentence if the device's kernel is not of the host's revision."""
        theirs, ours = self.info.kernel_revision, spec.KERNEL_REVISION
        if theirs == ours:
            return None
        age = "an older" if theirs < ours else "a newer"
        return f"the device has {age} kernel (revision {theirs}) than the host ({ours})"

    @property
    def firmware_warning(self) -> str | None:
        """Both of those, and what follows from them."""
        found = ", and ".join(filter(None, (self.revision_warning, self.weights_warning)))
        found = found.replace(", and the device has", ", and")
        return f"{found}; its results will differ from the desktop's." if found else None

    @property
    def away(self) -> bool:
        """A ble:// or text:// device has dropped out, and is being waited for."""
        return self._link.away

    @property
    def audio_rate_hz(self) -> int:
        """Of the blocks of the latest stream. It is `config.rate_hz` unless that was cut down."""
        return (self._live and self._live.plan.audio_rate_hz) or self.config.rate_hz

    @property
    def measured_rate_hz(self) -> float | None:
        """The true rate of a text:// source, by the host's clock, once it is known."""
        return self._link.own_port.measured_rate_hz if self._link.own_port else None

    @property
    def health(self) -> Health:
        return self._live.health if self._live else Health()

    def events(self, seconds: float | None = None) -> Iterator[Event]:
        """Start afresh and give events alone, in batches a second apart, at under 100 bytes/s."""
        return (item for item in self.stream(seconds, audio=False) if isinstance(item, Event))

    def stream(
        self,
        seconds: float | None = None,
        *,
        audio: bool = True,
        aux: bool = True,
        audio_rate_hz: int | None = None,
        if_slow: IfSlow = "refuse",
    ) -> Iterator[Block | Event | Reading]:
        """Start afresh, and give blocks, events and readings as they come.

        It ends after `seconds`, rounded up to 20 ms, or soon after `stop`. A device that resets
        is started again, and the time that it missed is a gap.

        An `audio_rate_hz` of 4000 has a faster device send its sound at that rate. If the link
        cannot carry the stream, `if_slow` decides: "refuse" raises `TooSlow` at once, "reduce"
        first tries 4 kHz and then leaves the second channel out, and "try" goes ahead.
        """
        if seconds is not None and not 0 < seconds < 2**32 / BLOCKS_A_SECOND:
            raise InputError(f"the duration is {seconds:g} s; it must be from 0.02 s to two years")
        if self.config.rate_hz not in self.info.rates_hz:
            rates = " or ".join(map(str, self.info.rates_hz))
            can = f"it samples at {rates} Hz" if rates else "it can only replay"
            raise DeviceError(f"the device cannot sample at {self.config.rate_hz} Hz; {can}")
        if if_slow not in get_args(IfSlow):
            raise InputError(f"if_slow is {if_slow!r}; it must be one of {get_args(IfSlow)}")
        sent_hz = self._sendable_hz(audio_rate_hz) if audio else None
        self._end_stream()
        wanted = Plan(self.info, self.config.rate_hz, sent_hz, aux and bool(self.info.aux_name))
        blocks = max(math.ceil(round(seconds * BLOCKS_A_SECOND, 6)), 1) if seconds else 0
        self._live = Live(self._link, fitted(self._link, wanted, if_slow), self.config, blocks)
        self._stream = self._live.follow()
        return self._stream

    def stop(self) -> None:
        """Ask the stream to end once the device has sent its last events. Safe in a signal."""
        if self._live:
            self._live.stopping = True

    def capture(self, seconds: float) -> Capture:
        """Stream for a while, and keep it all. On a slow link it is reduced, with a warning."""
        items = list(self.stream(seconds, if_slow="reduce"))
        return Capture.of(items, self.info, self.audio_rate_hz, self.port, self.warnings)

    def replay(self, samples: Pcm, *, progress: Callable[[float], object] | None = None) -> Trace:
        """Run the device's kernel on 16-bit samples at `config.rate_hz`, and fetch every stage.

        `progress` is told the share that is done.
        """
        self._end_stream()
        blocks = self.config.whole_frames(samples.astype("<i2", casting="safe"))
        replay = transfers.Replay(self._link, self.info, self.config, blocks, progress)
        return retried(lambda: Trace.from_frames(replay.run(), self.read_energy()))

    def _sendable_hz(self, wanted_hz: int | None) -> int:
        rate_hz = self.config.rate_hz
        if wanted_hz not in (None, rate_hz, spec.RATE_HZ):
            also = f", or {spec.RATE_HZ}" * (rate_hz != spec.RATE_HZ)
            raise InputError(f"the audio's rate is {wanted_hz}; it must be {rate_hz} Hz{also}")
        if wanted_hz not in (None, rate_hz) and "audio_at_4khz" not in self.info.abilities:
            raise DeviceError(
                f"the device's firmware sends audio only as it samples it, at {rate_hz} Hz; "
                "flash it again from this release"
            )
        return wanted_hz or rate_hz

    def _starting_config(self) -> Config:
        """The host's defaults, under any profile that is built into the firmware."""
        config = Config(rate_hz=min(self.info.rates_hz or [spec.RATE_HZ]))
        if "defaults" not in self.info.abilities:
            return config
        return replace(
            commands.defaults(self._link), **{name: getattr(config, name) for name in _HOSTS_OWN}
        )

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings = (*self.warnings[1 - _MOST_WARNINGS :], text)
            self._on_warning(text)

    def _warn_of_dropped(self, wanted: Config, fitted: Config) -> None:
        for ability, (name, _) in LATER_SETTINGS.items():
            if getattr(wanted, name) != getattr(fitted, name):
                cause = (
                    f"its energy sums are at {fitted.energy_rate_hz} Hz, too low for that"
                    if self.info.takes_later_settings
                    else "its firmware is older than that; flash it again from this release"
                )
                self._warn(
                    f"the device runs without the {ability.replace('_', ' ')} setting: {cause}"
                )

    def _end_stream(self) -> None:
        if self._stream:
            self._stream.close()
            self._stream = None
