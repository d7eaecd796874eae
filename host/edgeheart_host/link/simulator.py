"""sim://, a serial port with the device's own C code at its other end.

There is no thread: the board runs when the port is read or written, and catches up with the clock.
"""

import math
from typing import Any

import serial

from edgeheart.recording import Recording
from edgeheart_host.link.board import AUX_HZ, Board
from edgeheart_host.link.clock import SimulatedClock
from edgeheart_host.link.messages import BLOCKS_A_SECOND
from edgeheart_host.link.own_port import OwnPort
from edgeheart_host.link.sim_line import Cable, Line
from edgeheart_host.link.sim_options import parse_url
from edgeheart_host.link.sim_source import Source

_BOOT_TEXT = b"edgeheart simulator: starting\r\n"
_BATCH = 25  # blocks at one go
_TICK_S = 0.005
_SEND_BUFFER_BYTES = 4096  # with more than this unsent, the board loses blocks of sound


class SimulatedPort(OwnPort):
    """The port behind a sim:// URL. Give `recording` to play samples that are in no file."""

    def __init__(self, url: str = "sim://", recording: Recording | None = None) -> None:
        super().__init__(url)
        self._options = options = parse_url(url)
        self._source, self._cable = Source(options, recording), Cable(options)
        self._board = Board(options.name, self._source.aux_name, test_signal=True)
        if options.time == "simulated":
            self.clock = SimulatedClock()

    def open(self) -> None:
        self.is_open = True
        self._waiting.clear()
        self._to_board, self._to_host = Line(self._options), Line(self._options)
        self.unlimited = self._to_host.unlimited
        self._faults = {
            name: round(at * BLOCKS_A_SECOND)
            for name in ("overrun", "reset", "hang", "unplug")
            if math.isfinite(at := getattr(self._options, f"{name}_at"))
        }
        self._hung = self._unplugged = self._was_reset = False
        self._block = self._lost = 0  # the source's next block, and those dropped before it
        self._started_s = 0.0
        self._boot()

    def write(self, data: Any) -> int:
        self._check_plugged()
        self._to_board.put(self._carried(bytes(data)), self.clock.monotonic())
        self._serve()
        return len(data)

    def _gather(self) -> None:
        self._check_plugged()
        waiting = len(self._waiting)
        self._serve()
        if not self._advance() and len(self._waiting) == waiting:
            self.clock.sleep(_TICK_S)

    def _check_plugged(self) -> None:
        if self._unplugged or not self.is_open:
            raise serial.SerialException("the simulated cable is unplugged")

    def _carried(self, data: bytes) -> bytes:
        wrong_baud = self._options.baud not in (0, self.baudrate)
        return self._cable.garble(data) if wrong_baud else self._cable.carry(data)

    def _send(self, data: bytes) -> None:
        now_s = self.clock.monotonic()
        self._to_host.put(self._carried(data), now_s)
        self._waiting += self._to_host.take(now_s)

    def _serve(self) -> None:
        """Let the board answer the commands that have reached it."""
        received, starts = self._to_board.take(self.clock.monotonic()), self._board.starts
        self._send(self._board.receive(received) if self._alive() else b"")
        if self._board.starts != starts:
            self._begin()

    def _boot(self) -> None:
        self._awake_s: float | None = self.clock.monotonic() + self._options.boot_s
        self._send(_BOOT_TEXT)

    def _alive(self) -> bool:
        if self._awake_s is not None and self.clock.monotonic() >= self._awake_s:
            self._awake_s = None
            self._send(self._board.boot())
        return self._awake_s is None and not self._hung

    def _due(self) -> float:
        """How many of the source's blocks have passed."""
        pace = self._options.speed * (1 + self._options.clock_ppm / 1e6) * BLOCKS_A_SECOND
        return (self.clock.monotonic() - self._started_s) * pace if pace < math.inf else math.inf

    def _begin(self) -> None:
        """A stream plays the source from its start; but the source does not wait out a reset."""
        if not self._was_reset:
            self._block, self._started_s = 0, self.clock.monotonic()
        elif (due := self._due()) < math.inf:
            self._block = round(due)
        self._was_reset, self._lost = False, 0

    def _advance(self) -> bool:
        """Give the board the blocks that are due. False if there were none."""
        board = self._board
        if not self._alive() or not board.rate_hz:
            return False
        for name, block in self._faults.items():
            if block <= self._block:
                del self._faults[name]
                self._fail(name)
                return True
        end = int(min(self._due(), self._block + _BATCH, *self._faults.values()))
        if end <= self._block:
            return False
        if self._to_host.unsent_bytes(self.clock.monotonic()) > _SEND_BUFFER_BYTES:
            if self._options.speed < math.inf:  # a source with no pace of its own can wait
                self._lost, self._block = self._lost + end - self._block, end
            return False
        audio, aux = (
            take(self._block * size, (end - self._block) * size, hz).reshape(-1, size)
            for take, hz in ((self._source.audio, board.rate_hz), (self._source.aux, AUX_HZ))
            for size in [hz // BLOCKS_A_SECOND]
        )
        for rows in zip(audio, aux, strict=True):
            self._send(board.hear(*rows, self._lost))
            self._lost = 0
        self._block = end
        return True

    def _fail(self, fault: str) -> None:
        if fault == "overrun":
            self._lost = round(self._options.overrun_s * BLOCKS_A_SECOND)
            self._block += self._lost
        elif fault == "reset":
            self._was_reset = True
            self._boot()
        elif fault == "hang":
            self._hung = True
        else:
            self._unplugged = True
