"""Opening a port by name or URL, with errors that say what to try."""

import errno

import serial

from edgeheart.errors import InputError
from edgeheart_host.link.errors import DeviceError

READ_TIMEOUT_S = 0.05
WRITE_TIMEOUT_S = 2.0


def _advice(error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    # On Windows, pyserial gives the cause only as text, and a busy port is "access denied".
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return "it is in use; close the terminal, monitor or debugger that holds it"
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return "there is no such port; check the cable, and see `edgeheart ports`"
    if code == errno.EACCES:
        return "permission denied; on Linux, join the group that owns it (often dialout)"
    if code == errno.EISDIR or "Could not configure port" in text:
        return "it is not a serial port; see `edgeheart ports`"
    return f"{text}; see `edgeheart ports`"


def _unopened(url: str) -> serial.SerialBase:
    """Each kind is imported only when it is asked for."""
    match url.lower().partition("://")[:2]:
        case "sim", "://":
            from edgeheart_host.link.simulator import SimulatedPort

            return SimulatedPort(url)
        case "ble", "://":
            from edgeheart_host.link.ble import BlePort

            return BlePort(url)
        case "audio", "://":
            from edgeheart_host.link.sources.sound_card import SoundCardPort

            return SoundCardPort(url)
        case "text", "://":
            from edgeheart_host.link.sources.text_port import TextPort

            return TextPort(url)
    return serial.serial_for_url(url, do_not_open=True, exclusive=True)


def open_port(
    port: str | serial.SerialBase, *, baud: int, dtr: bool | None, rts: bool | None
) -> serial.SerialBase:
    """Open a port for this program alone. DTR and RTS are set first, as they reset some boards."""
    if baud <= 0:
        raise InputError(f"the baud rate is {baud}; it must be positive")
    name = port if isinstance(port, str) else str(port.port)
    try:
        opened = _unopened(port) if isinstance(port, str) else port
        opened.baudrate, opened.timeout = baud, READ_TIMEOUT_S
        if not name.lower().startswith("rfc2217://"):  # which refuses one, and has its own
            opened.write_timeout = WRITE_TIMEOUT_S
        if dtr is not None:
            opened.dtr = dtr
        if rts is not None:
            opened.rts = rts
        if not opened.is_open:
            opened.open()  # type: ignore[attr-defined]
    except InputError:
        raise
    except (OSError, ValueError, OverflowError) as error:
        raise DeviceError(f"cannot open {name}: {_advice(error)}") from error
    return opened
