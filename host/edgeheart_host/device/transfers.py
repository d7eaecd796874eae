"""Replay and the energy sums: many commands, with as many in flight as the device has room for."""

import struct
from collections.abc import Callable

from edgeheart.arrays import Pcm
from edgeheart.kernel import Config, spec
from edgeheart.kernel.trace import EnergySums, Frames
from edgeheart_host.link import commands, messages
from edgeheart_host.link.connection import Connection
from edgeheart_host.link.errors import Interrupted
from edgeheart_host.link.messages import Ask, Info, Mode, Phase, Reply
from edgeheart_host.link.packing import pack_block

# Of ENERGY commands. Sixteen fit, whose replies are 5.6 kB: more would only wait on the board.
_ENERGY_ROOM_BYTES = 176


def read_energy(link: Connection, info: Info, rate_hz: int) -> EnergySums:
    if commands.status(link).phase < Phase.RUNNING:
        raise Interrupted("the device has no energy sums: it has not run, or it has reset")
    first = link.ask(Ask.ENERGY, struct.pack("<H", 0), reply=Reply.ENERGY)
    blocks, _ = messages.unpack_energy([first], rate_hz)
    asked = [(Ask.ENERGY, struct.pack("<H", block)) for block in range(1, blocks)]
    bodies: dict[int, bytes] = {}
    if room_bytes := min(info.receive_bytes, _ENERGY_ROOM_BYTES):
        replies = enumerate(link.exchange(asked, room_bytes=room_bytes))
        bodies = {i: reply.body for i, reply in replies if reply and reply.type == Reply.ENERGY}
    rest = [bodies.get(i) or link.ask(*ask, reply=Reply.ENERGY) for i, ask in enumerate(asked)]
    return messages.unpack_energy([first, *rest], rate_hz)[1]


class Replay:
    """Blocks through a device's kernel.

    A device can repeat only its latest result. One that is lost with later blocks in flight
    needs a second pass, which waits at that block; what the first pass brought is kept.
    """

    def __init__(
        self,
        link: Connection,
        info: Info,
        config: Config,
        blocks: Pcm,
        progress: Callable[[float], object] | None,
    ) -> None:
        self._link, self._info, self._config = link, info, config
        self._blocks, self._progress = blocks, progress
        self._results: dict[int, bytes] = {}
        self._missed: set[int] = set()
        self._tail: dict[int, bytes] = {}  # by the frames' times

    def run(self) -> Frames:
        """One pass, which is `Interrupted` unless every result is now at hand."""
        link, count = self._link, len(self._blocks)
        commands.prepare(link, self._config)
        commands.start(link, Mode.REPLAY)
        position = 0
        while position < count:
            self._ask(position)  # alone, so that the worst of links still makes headway
            position += 1
            end = min((block for block in self._missed if block >= position), default=count)
            if self._info.receive_bytes and position < end:
                position = self._send_ahead(position, end)
        tail = link.request(Ask.STOP, until=Reply.STATUS)[:-1]
        self._missed = set(range(count)) - set(self._results)
        tail_frames = self._info.delay_ms // spec.FRAME_MS
        if len(tail) != tail_frames:
            self._tail |= {int.from_bytes(body[:4], "little"): body for body in tail}
            tail = [body for _, body in sorted(self._tail.items())]
        if self._missed or len(tail) != tail_frames:
            raise Interrupted(f"{link.name} keeps losing results; try a lower --baud or new cable")
        return messages.unpack_results([*map(self._results.__getitem__, range(count)), *tail])

    def _command(self, number: int) -> tuple[Ask, bytes]:
        block = self._blocks[number]
        first_sample = struct.pack("<I", number * len(block) % 2**32)
        if "packed_audio" in self._info.abilities:
            return Ask.REPLAY_PACKED, first_sample + pack_block(block)
        return Ask.REPLAY, first_sample + block.tobytes()

    def _keep(self, number: int, result: bytes) -> None:
        self._results[number] = result
        if self._progress:
            self._progress(len(self._results) / len(self._blocks))

    def _ask(self, number: int) -> None:
        self._keep(number, self._link.ask(*self._command(number), reply=Reply.RESULT))

    def _send_ahead(self, start: int, end: int) -> int:
        """Send blocks until `end`, or until one is lost. Give the next that the device needs."""
        asked = map(self._command, range(start, end))
        replies = self._link.exchange(asked, room_bytes=self._info.receive_bytes)
        for number, reply in enumerate(replies, start):
            if reply and reply.type == Reply.RESULT:
                self._keep(number, reply.body)
                if number == end - 1:
                    return end
            elif reply or not self._link.in_flight:
                break
        status = commands.status(self._link)
        size = self._blocks.shape[1]
        position: int = start + (status.samples - start * size) % 2**32 // size
        if status.phase != Phase.RUNNING or position > end:
            raise Interrupted("the device reset during the replay; check its power supply")
        return position if position - 1 in self._results else position - 1
