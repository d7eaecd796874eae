"""A port whose board is the device's C code in this process, and whose converter is elsewhere.

Such a source then speaks the wire protocol, so all that works with a board works with it.
"""

import threading
import time
from collections import deque
from importlib import import_module
from typing import Any

from edgeheart.kernel.weights import Weights
from edgeheart_host.link.board import Board
from edgeheart_host.link.errors import DeviceError
from edgeheart_host.link.own_port import OwnPort
from edgeheart_host.link.sources.blocks import Blocker, Chunk

_MOST_QUEUED_S = 60  # of sound that nobody has read; what comes after is lost
_FRESH_S = 2.0  # a first stream that starts this soon after opening gets all that came since
_TICK_S = 0.01


class HostedPort(OwnPort):
    """A subclass gives `_connect` and `_disconnect`, and calls `_deliver` from any thread."""

    unlimited = True
    source_hz: float  # set by `_connect`

    def open(self) -> None:
        import_module("scipy.signal")  # now, as a source would overflow while it loads
        self._chunks: deque[Chunk] = deque()
        self._queued = self._dropped = 0  # samples
        self._lock = threading.Lock()
        self._blocker: Blocker | None = None
        self._failure: DeviceError | None = None
        self.is_open = True
        try:
            name, aux_name = self._connect()
        except BaseException:
            self.close()
            raise
        self._opened_s = time.monotonic()
        self._board = Board(name, aux_name, test_signal=False)
        self._waiting[:] = self._board.boot()

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._disconnect()

    def use_weights(self, weights: Weights) -> bool:
        self._board.use_weights(weights)
        return True

    def write(self, data: Any) -> int:
        starts = self._board.starts
        self._waiting += self._board.receive(bytes(data))
        if self._board.starts != starts:
            self._blocker = Blocker(self.source_hz, self._board.rate_hz)
            if starts or time.monotonic() > self._opened_s + _FRESH_S:
                with self._lock:
                    self._chunks.clear()
                    self._queued = self._dropped = 0
        return len(data)

    def _connect(self) -> tuple[str, str | None]:
        """Open the source. Give its name, and that of any second channel."""
        raise NotImplementedError

    def _disconnect(self) -> None:
        """Also called when `_connect` has failed."""
        raise NotImplementedError

    def _deliver(self, chunk: Chunk) -> None:
        with self._lock:
            if self._queued > _MOST_QUEUED_S * self.source_hz:
                self._dropped += chunk.lost + len(chunk.counts)
            else:
                self._chunks.append(Chunk(chunk.lost + self._dropped, chunk.counts))
                self._queued, self._dropped = self._queued + len(chunk.counts), 0

    def _gather(self) -> None:
        failure = self._failure  # read first, so that all that came before it is played
        if not self.is_open:
            raise DeviceError(f"{self.port} is closed")
        if self._blocker and self._board.rate_hz and self._chunks:
            with self._lock:
                chunk = self._chunks.popleft()
                self._queued -= len(chunk.counts)
            for block in self._blocker.push(chunk):
                self._waiting += self._board.hear(*block)
        elif failure:
            raise failure
        else:
            time.sleep(_TICK_S)
