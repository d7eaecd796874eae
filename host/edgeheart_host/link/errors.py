"""What goes wrong between a host and a device."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from edgeheart.errors import EdgeheartError

ATTEMPTS = 4

T = TypeVar("T")


class DeviceError(EdgeheartError):
    """A port or a device failed. The message names the cause, and what to try."""


class Interrupted(DeviceError):
    """The device reset, or part of an exchange was lost. Starting over may succeed."""


class TooSlow(DeviceError):
    """The link cannot carry the stream that was asked for. The message says what would fit."""


def retried(action: Callable[[], T]) -> T:
    """Start over whenever `action` is interrupted, but not for ever."""
    for _ in range(ATTEMPTS - 1):
        with suppress(Interrupted):
            return action()
    return action()
