"""What goes wrong between a host and a device."""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar

from edgeheart.errors import EdgeheartError

ATTEMPTS = 4

T = TypeVar("T")


class DeviceError(EdgeheartError):
    """A port or a device failed. The message names the cause, and what to try."""


class Interrupted(DeviceError):
    """The device reset, or part of an exchange was lost. Starting over may succeed."""


class TooSlow(DeviceError):
    """The link cannot carry the stream that was asked for. The message says what would fit."""


class MissingExtra(DeviceError):
    """An optional package is not installed. The message gives the command that installs it."""


def import_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        cause = f"{purpose} needs the package {module}; run: pip install 'edgeheart[{extra}]'"
        raise MissingExtra(cause) from error


def retried(action: Callable[[], T]) -> T:
    """Start over whenever `action` is interrupted, but not for ever."""
    for _ in range(ATTEMPTS - 1):
        with suppress(Interrupted):
            return action()
    return action()
