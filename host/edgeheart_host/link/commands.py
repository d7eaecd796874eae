"""The exchanges that both a stream and a replay are made of."""

import struct

from edgeheart.kernel import Config
from edgeheart_host.link import messages
from edgeheart_host.link.connection import Connection
from edgeheart_host.link.errors import DeviceError
from edgeheart_host.link.messages import Ask, Info, Mode, Reply, Status

_PROBE_REPLIES = 16  # about 1,400 bytes: several Bluetooth packets, or USB-serial time slots
_FEWEST_PROBE_REPLIES = 4


def hello(link: Connection) -> Info:
    link.info = messages.unpack_info(link.ask(Ask.HELLO, reply=Reply.INFO))
    return link.info


def status(link: Connection) -> Status:
    return messages.unpack_status(link.ask(Ask.STATUS, reply=Reply.STATUS))


def stop(link: Connection) -> Status:
    return messages.unpack_status(link.ask(Ask.STOP, reply=Reply.STATUS))


def defaults(link: Connection) -> Config:
    """The settings that are built into the firmware."""
    return messages.unpack_config(link.ask(Ask.DEFAULTS, reply=Reply.CONFIG))


def prepare(link: Connection, config: Config) -> None:
    """Stop the device, configure it, and forget what it has sent so far."""
    stop(link)
    sent = messages.pack_config(config, later=bool(link.info and link.info.takes_later_settings))
    if link.ask(Ask.CONFIGURE, sent, reply=Reply.CONFIG)[: len(sent)] != sent:
        raise DeviceError("the device read back other settings than it was sent")
    link.unasked.clear()


def start(link: Connection, mode: Mode, blocks: int = 0, options: int = 0) -> None:
    """Start for so many blocks, or with 0 until stopped."""
    body = struct.pack("<BI", mode, blocks) + (bytes([options]) if options else b"")
    link.ask(Ask.START, body, reply=Reply.STATUS)


def measure_speed(link: Connection) -> float:
    """Bytes a second from a stopped device; infinite if that is too fast to time, or not known.

    HELLO is short and INFO is long, so a burst of them fills the link in that direction alone.
    """
    burst = [(Ask.HELLO, b"")] * _PROBE_REPLIES
    marks = [
        (link.received_bytes, link.received_s)
        for reply in link.exchange(burst, room_bytes=2**16)
        if reply
    ]
    if len(marks) < _FEWEST_PROBE_REPLIES or marks[-1][1] == marks[0][1]:
        return float("inf")
    return (marks[-1][0] - marks[0][0]) / (marks[-1][1] - marks[0][1])
