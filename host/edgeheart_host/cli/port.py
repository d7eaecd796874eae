"""The flags of every command that opens a device."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from edgeheart_host.cli.options import ProfileFile, with_flags
from edgeheart_host.cli.terminal import warn

if TYPE_CHECKING:
    from edgeheart.kernel import Config
    from edgeheart_host.device import Device


@dataclass(frozen=True)
class Port:
    port: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="A serial port, ble://NAME, audio://CARD, text://PORT?rate=HZ, or sim:// for a "
            "simulated device.",
        ),
    ] = None
    baud: Annotated[int, typer.Option(min=1, metavar="N", help="The port's speed.")] = 115200
    dtr: Annotated[bool | None, typer.Option("--dtr/--no-dtr", help="Set DTR before opening.")] = (
        None
    )
    rts: Annotated[bool | None, typer.Option("--rts/--no-rts", help="Set RTS before opening.")] = (
        None
    )

    def connect(
        self, config: "Config | None" = None, on_warning: Callable[[str], object] = warn
    ) -> "Device":
        from edgeheart_host.device import Device

        return Device(
            self.port or "sim://",
            baud=self.baud,
            dtr=self.dtr,
            rts=self.rts,
            config=config,
            on_warning=on_warning,
        )

    def open(self, config: "Config | None" = None) -> "Device":
        """Connect, and warn of what a user could mistake."""
        device = self.connect(config)
        if not self.port:
            warn("No --port was given, so this is a simulated device with a synthetic heart.")
        if device.firmware_warning:
            warn(device.firmware_warning)
        return device


@dataclass(frozen=True)
class CalibratedPort(Port):
    """For commands that read no recordings, and so have no other place for a profile."""

    profile: ProfileFile = None

    def connect(
        self, config: "Config | None" = None, on_warning: Callable[[str], object] = warn
    ) -> "Device":
        device = super().connect(config, on_warning)
        if self.profile:
            try:
                device.configure(self.profile.device_config(device.config))
            except BaseException:
                device.close()
                raise
        return device


opens_device = with_flags("link", CalibratedPort)
