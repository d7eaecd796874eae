"""Taking the fields of a message's body."""

import struct
from typing import Any

from edgeheart_host.link.errors import DeviceError


def malformed(what: str) -> DeviceError:
    return DeviceError(
        f"the device sent a malformed {what}; rebuild its firmware from this release's csrc"
    )


class Reader:
    """Takes the fields of a body in turn."""

    def __init__(self, body: bytes, what: str) -> None:
        self.rest, self._what = body, what

    def take(self, layout: str) -> tuple[Any, ...]:
        size = struct.calcsize("<" + layout)
        if len(self.rest) < size:
            raise malformed(self._what)
        fields, self.rest = self.rest[:size], self.rest[size:]
        return struct.unpack("<" + layout, fields)
