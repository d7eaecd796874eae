"""`edgeheart ports`, `info` and `record`."""

import signal
from contextlib import closing
from dataclasses import asdict, replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from edgeheart_host.cli.options import Json, Overwrite
from edgeheart_host.cli.port import Port, opens_device
from edgeheart_host.cli.terminal import print_json, print_table, say, warn

_SCAN_S = 3.0  # a device that saves its battery may advertise only once a second


class IfSlow(StrEnum):
    REDUCE = "reduce"
    REFUSE = "refuse"
    TRY = "try"


def _bluetooth() -> list[tuple[str, str]]:
    from edgeheart_host.link.ble import scan

    nearby = scan(_SCAN_S)
    names = [device.name.casefold() for device in nearby]
    return [
        (
            f"ble://{quote(name) if name and names.count(name.casefold()) == 1 else address}",
            f"Bluetooth: {name or 'no name'}, {address}, {rssi_dbm} dBm",
        )
        for name, address, rssi_dbm in nearby
    ]


def _sound_cards() -> list[tuple[str, str]]:
    from edgeheart_host.link.sources.sound_card import inputs

    return [(f"audio://{number}", f"sound card: {name}") for number, name in inputs()]


def ports(
    scan: Annotated[
        bool, typer.Option("--scan/--no-scan", help="Also look for Bluetooth and sound cards.")
    ] = True,
) -> None:
    """List serial ports, Bluetooth devices and sound cards."""
    from serial.tools.list_ports import comports

    from edgeheart_host.link.errors import DeviceError

    found = [(port.device, port.description) for port in sorted(comports())]
    for search in (_bluetooth, _sound_cards) if scan else ():
        try:
            found += search()
        except DeviceError as error:
            warn(str(error))
    print_table(("Port", "Description"), [*found, ("sim://", "a simulated device")])


@opens_device
def info(link: Port, as_json: Json = False) -> None:
    """Show what a device is, and what it can do."""
    with link.open() as device:
        facts = asdict(device.info) | {"weights_hash": f"{device.info.weights_hash:08x}"}
    if as_json:
        print_json({"schema": 1, "port": device.port, **facts})
    else:
        abilities = ", ".join(device.info.abilities) or "none"
        facts |= {"abilities": abilities, "rates_hz": ", ".join(map(str, device.info.rates_hz))}
        print_table(("port", device.port), facts.items())


@opens_device
def record(
    out: Annotated[
        Path, typer.Option(metavar="FILE.wav", help="Events and gaps go in a file beside it.")
    ],
    link: Port,
    seconds: Annotated[
        float | None, typer.Option(metavar="N", min=0.02, help="Without this, until Ctrl-C.")
    ] = None,
    overwrite: Overwrite = False,
    sample_rate: Annotated[
        int | None, typer.Option(metavar="HZ", help="4000, 8000 or 16000; by default the lowest.")
    ] = None,
    audio_rate: Annotated[
        int | None, typer.Option(metavar="HZ", help="4000 has a faster device send at that rate.")
    ] = None,
    if_slow: Annotated[
        IfSlow, typer.Option(help="What to do if the link cannot carry the stream.")
    ] = IfSlow.REDUCE,
) -> None:
    """Record from a device to a WAV file."""
    from edgeheart_host.device import DeviceError
    from edgeheart_host.device.recorder import Recorder

    with link.open() as device, closing(Recorder(out, device, overwrite=overwrite)) as recorder:
        if sample_rate is not None:
            device.configure(replace(device.config, rate_hz=sample_rate))
        stream = device.stream(seconds, audio_rate_hz=audio_rate, if_slow=if_slow.value)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: device.stop())
        try:
            for item in stream:
                recorder.take(item)
        except DeviceError as error:
            kept = f"; {out} holds what came before" if recorder.samples else ""
            raise DeviceError(f"{error}{kept}") from error
    if not recorder.samples:
        raise DeviceError("no sound came, so nothing was written")
    if (health := device.health).gaps:
        warn(
            f"{health.lost_samples} samples were lost in {health.gaps} gaps "
            f"({health.damaged_frames} damaged frames, {health.resets} resets)."
        )
    measured = f" at {hz:.1f} Hz by this clock" if (hz := device.measured_rate_hz) else ""
    say(f"{out}: {recorder.duration_s:.2f} s from {device.info.name}{measured}")
