"""What lies between the simulated board and the host: errors, a limit of speed, and delay."""

import math
from collections import deque

import numpy as np

from edgeheart_host.link.sim_options import SimOptions

_WIRE_PIECE_BYTES = 16  # that a UART's driver hands over at once


class Cable:
    """Flips, drops and doubles bytes, each with its own probability."""

    def __init__(self, options: SimOptions) -> None:
        self._flip, self._drop, self._double = options.flip, options.drop, options.double
        self._random = np.random.default_rng(options.seed)

    def carry(self, data: bytes) -> bytes:
        if not data or not (self._flip or self._drop or self._double):
            return data
        flip, drop, double, bit = self._random.random((4, len(data)))
        masks = ((flip < self._flip) << (8 * bit).astype(int)).astype(np.uint8)
        copies = (drop >= self._drop) * (1 + (double < self._double))
        return bytes((np.frombuffer(data, np.uint8) ^ masks).repeat(copies))

    def garble(self, data: bytes) -> bytes:
        """What a receiver at the wrong baud rate makes of them."""
        return self._random.bytes(len(data))


class Line:
    """One direction: a wire of some baud rate, then a packet at each interval, then a delay."""

    def __init__(self, options: SimOptions) -> None:
        self._byte_s = 10 / options.line_baud if options.line_baud else 0.0
        self._packet_bytes, self._packet_s = options.packet_bytes, options.packet_ms / 1000
        self._delay_s = options.round_trip_ms / 2000
        self._pieces: deque[tuple[float, bytes]] = deque()  # each with its time of arrival
        self._wire_free_s = 0.0
        self._packet = self._packet_used = 0  # the number of the packet in hand, and its bytes
        self.unlimited = not (self._byte_s or self._packet_bytes)

    def put(self, data: bytes, now_s: float) -> None:
        size = _WIRE_PIECE_BYTES if self._byte_s else max(len(data), 1)
        for piece in (data[at : at + size] for at in range(0, len(data), size)):
            self._wire_free_s = max(self._wire_free_s, now_s) + len(piece) * self._byte_s
            if self._packet_bytes:
                self._put_in_packets(piece, self._wire_free_s)
            else:
                self._pieces.append((self._wire_free_s + self._delay_s, piece))

    def take(self, now_s: float) -> bytes:
        """What has arrived."""
        arrived = []
        while self._pieces and self._pieces[0][0] <= now_s:
            arrived.append(self._pieces.popleft()[1])
        return b"".join(arrived)

    def unsent_bytes(self, now_s: float) -> int:
        """What still waits at the sender."""
        return sum(len(piece) for at_s, piece in self._pieces if at_s - self._delay_s > now_s)

    def _put_in_packets(self, data: bytes, now_s: float) -> None:
        while data:
            number = max(
                math.floor(now_s / self._packet_s) + 1,
                self._packet + (self._packet_used == self._packet_bytes),
            )
            used = self._packet_used if number == self._packet else 0
            piece, data = data[: self._packet_bytes - used], data[self._packet_bytes - used :]
            self._packet, self._packet_used = number, used + len(piece)
            self._pieces.append((number * self._packet_s + self._delay_s, piece))
