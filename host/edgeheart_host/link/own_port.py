"""What the ports that are no serial hardware have in common."""

import math
import time
from collections import deque

import serial

from edgeheart.kernel.weights import Weights
from edgeheart_host.link.clock import Clock


class OwnPort(serial.SerialBase):
    """A pyserial port. A subclass gives `open`, `write` and `_gather`."""

    clock: Clock = time
    unlimited = False  # it carries any stream, so its speed need not be measured
    away = False  # its other end is lost, and it is trying to get it back
    damaged = 0  # lines of text, as a Parser counts frames
    measured_rate_hz: float | None = None  # of a source whose own rate is in doubt
    silence_advice = ""  # in place of what to try with a serial port

    def __init__(self, url: str) -> None:
        super().__init__()
        self.port = url
        self.warnings: deque[str] = deque(maxlen=100)  # for the reader to take
        self._waiting = bytearray()

    def close(self) -> None:
        self.is_open = False

    @property
    def in_waiting(self) -> int:
        return len(self._waiting)

    def read(self, size: int | None = 1) -> bytes:
        size = size or 0
        give_up_s = self.clock.monotonic() + (math.inf if self.timeout is None else self.timeout)
        while len(self._waiting) < size:
            self._gather()
            if self.clock.monotonic() >= give_up_s:
                break
        data = bytes(self._waiting[:size])
        del self._waiting[:size]
        return data

    def use_weights(self, weights: Weights) -> bool:
        """Take these weights, if it is the host that runs the kernel. False if it is not."""
        return False

    def _gather(self) -> None:
        """Add what has come to `_waiting`, or else wait for a few milliseconds."""
        raise NotImplementedError

    def _reconfigure_port(self) -> None:
        """Part of pyserial's interface, like the next two. There is no hardware to set."""

    def _update_dtr_state(self) -> None:
        pass

    def _update_rts_state(self) -> None:
        pass
