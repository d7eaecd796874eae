"""The device's own C code, run inside the host."""

from edgeheart.arrays import Pcm
from edgeheart.kernel._native import ffi, lib
from edgeheart.kernel.weights import Weights

AUX_HZ: int = lib.EH_SIM_AUX_HZ
_PIECE_BYTES = 256  # of commands, so few that their replies fit the board's buffer


class Board:
    """Bytes and blocks of sound go in, and each call returns the bytes that the board sent."""

    def __init__(self, name: str, aux_name: str | None, *, test_signal: bool) -> None:
        self._texts = [
            ffi.new("char[]", text.encode(errors="replace")) if text else ffi.NULL
            for text in (name, aux_name)
        ]
        self._sim, self._test_signal = ffi.new("eh_sim *"), test_signal

    @property
    def rate_hz(self) -> int:
        """At which it wants blocks; 0 while no stream runs."""
        return int(self._sim.rate_hz)

    @property
    def starts(self) -> int:
        """How many streams it has begun."""
        return int(self._sim.starts)

    def boot(self) -> bytes:
        lib.eh_sim_boot(self._sim, *self._texts)
        self._sim.board.test_signal = self._test_signal
        return self._run()

    def use_weights(self, weights: Weights) -> None:
        """From the next CONFIGURE on. No stream may be running."""
        self._weights = ffi.new("eh_weights *", {"hash": weights.hash})
        for field, values in zip(("pairs", "bias_q10"), weights.packed, strict=True):
            ffi.memmove(getattr(self._weights, field), values, values.nbytes)
        self._sim.board.weights = self._sim.link.config.weights = self._weights

    def receive(self, data: bytes) -> bytes:
        sent = b""
        for at in range(0, len(data), _PIECE_BYTES):
            self._sim.received = held = ffi.from_buffer("uint8_t[]", data[at : at + _PIECE_BYTES])
            self._sim.received_count = len(held)
            sent += self._run()
        return sent

    def hear(self, audio: Pcm, aux: Pcm, lost_blocks: int) -> bytes:
        block = self._sim.block
        block.audio, block.aux = (ffi.from_buffer("int16_t[]", row) for row in (audio, aux))
        block.lost_blocks = lost_blocks
        sent = self._run()
        block.audio = ffi.NULL
        return sent

    def _run(self) -> bytes:
        sim = self._sim
        lib.eh_sim_run(sim)
        sent: bytes = ffi.buffer(sim.sent, sim.sent_count)[:]
        sim.sent_count = 0
        return sent
