"""Frames: a zero, then COBS (Cheshire and Baker 1999) of a message and its CRC-32, then a zero."""

import zlib
from typing import NamedTuple

from cobs import cobs

LONGEST_MESSAGE = 736  # with its header and CRC
_LONGEST_ENCODING = LONGEST_MESSAGE + 4


class Message(NamedTuple):
    type: int
    sequence: int
    body: bytes


def encode(message: Message) -> bytes:
    """The frame that carries a message."""
    plain = bytes(message[:2]) + message.body
    encoded: bytes = cobs.encode(plain + zlib.crc32(plain).to_bytes(4, "little"))
    return b"\0" + encoded + b"\0"


def _decode(encoded: bytes) -> Message | None:
    try:
        plain = cobs.decode(encoded)
    except cobs.DecodeError:
        return None
    if not 6 <= len(plain) <= LONGEST_MESSAGE:
        return None
    if zlib.crc32(plain[:-4]) != int.from_bytes(plain[-4:], "little"):
        return None
    return Message(plain[0], plain[1], plain[2:-4])


class Parser:
    """Finds the undamaged messages in bytes that are cut anywhere, in bounded memory."""

    def __init__(self) -> None:
        self.damaged = 0  # frames, and stretches of other bytes
        self._unfinished = b""

    @property
    def arriving(self) -> int | None:
        """The type of the message that has begun and not ended, if it may be one."""
        return self._unfinished[1] if 2 <= len(self._unfinished) <= _LONGEST_ENCODING else None

    def feed(self, data: bytes) -> list[Message]:
        *whole, rest = (self._unfinished + data).split(b"\0")
        self._unfinished = rest[: _LONGEST_ENCODING + 1]  # enough to know that it is too long
        decoded = [_decode(encoded) for encoded in whole if encoded]
        self.damaged += decoded.count(None)
        return [message for message in decoded if message]
