"""Commands and their replies over a port that may lose, damage or stop giving bytes."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import serial

from edgeheart_host.link.clock import Clock
from edgeheart_host.link.errors import DeviceError, Interrupted
from edgeheart_host.link.frames import Message, Parser, encode
from edgeheart_host.link.messages import Ask, Info, Refusal, Reply, Tell
from edgeheart_host.link.own_port import OwnPort
from edgeheart_host.link.pace import RETRY_S as RETRY_S
from edgeheart_host.link.pace import Pace

ANSWER_TIMEOUT_S = 4.0  # long enough for a boot loader, after a reset at opening
_BUSY_TIMEOUT_S = 20.0  # for a reply behind other bytes: 13 kB at the slowest Bluetooth
_FEWEST_TRIES = 3
_MOST_IN_FLIGHT = 64  # commands, well short of the 256 sequence numbers
_SPARE_BYTES = 16  # of a device's room, for the STATUS that follows a loss
_BACKLOG = 2000  # unread stream messages; older ones become a gap

_REFUSALS: dict[int, str] = {
    Refusal.UNKNOWN_COMMAND: "its firmware lacks that command",
    Refusal.WRONG_LENGTH: "the command has the wrong length",
    Refusal.WRONG_PHASE: "it has reset, or is busy; check its power supply",
    Refusal.WRONG_SETTING: "a setting is out of range",
    Refusal.UNSUPPORTED: "the board cannot do that; see `edgeheart info`",
    Refusal.OUT_OF_ORDER: "samples came out of order",
    Refusal.BOARD_FAILED: "its microphone or converter did not start",
}


class _Repeated(NamedTuple):
    """A command that was sent more than once. If it is answered twice, that was needless."""

    sequence: int
    reply: Reply
    sent_bytes: int
    took_s: float


class Connection:
    """One open port. No call waits without limit."""

    def __init__(self, port: serial.SerialBase) -> None:
        self.port, self.name = port, str(port.port)
        self.own_port = port if isinstance(port, OwnPort) else None
        self.clock: Clock = self.own_port.clock if self.own_port else time
        self.parser = Parser()
        self.info: Info | None = None  # from the latest HELLO
        self.warn: Callable[[str], object] = lambda _: None
        self.received_bytes = 0
        self.received_s = 0.0  # the clock's time of the latest bytes
        self.unasked: deque[Message] = deque(maxlen=_BACKLOG)
        self.in_flight: deque[tuple[int, int]] = deque()  # of `exchange`: sequences and sizes
        self._pace = Pace(port.baudrate)
        self._repeated: _Repeated | None = None
        self._sequence = 0
        self._replying_s = self._streaming_s = -math.inf  # when bytes of each kind last came
        self._answered = self._echoed = False

    @property
    def away(self) -> bool:
        """The port has lost its other end. It raises an error itself if that lasts."""
        return bool(self.own_port and self.own_port.away)

    @property
    def cut_off(self) -> bool:
        """Away, and so is the kernel, which for some sources runs in the host."""
        return self.away and not self.unlimited

    @property
    def unlimited(self) -> bool:
        return bool(self.own_port and self.own_port.unlimited)

    @property
    def damaged(self) -> int:
        """Frames, or the lines of a source that prints text."""
        return self.parser.damaged + (self.own_port.damaged if self.own_port else 0)

    def request(self, command: Ask, body: bytes = b"", *, until: Reply) -> list[bytes]:
        """Send a command until it is answered. Give the bodies of its replies, `until` last."""
        frame, bodies = self._frame(command, body), []
        patience_s = self._pace.patience_s(len(frame))
        limit_s = max(ANSWER_TIMEOUT_S, _FEWEST_TRIES * patience_s)
        received_before, began_s = self.received_bytes, self.clock.monotonic()
        tries, waited_s = 0, 0.0
        while waited_s < limit_s:  # counts tries, so a suspended host does not give up
            self._write(frame)
            tries, sent_s = tries + 1, self.clock.monotonic()
            for reply in self._replies(patience_s):
                if reply.sequence != self._sequence:
                    continue
                self._answered = True
                if reply.type == Reply.ERROR:
                    raise self._refusal(command, reply.body)
                bodies.append(reply.body)
                if reply.type == until:
                    took_s = self.received_s - began_s
                    if tries == 1:
                        self._pace.learn(len(frame), took_s)
                    else:
                        self._repeated = _Repeated(self._sequence, until, len(frame), took_s)
                    return bodies
            waited_s += 0 if self.cut_off else patience_s
            if self._streaming_s > sent_s:  # the reply may be waiting behind the stream
                limit_s, patience_s = (
                    max(limit_s, _BUSY_TIMEOUT_S),
                    min(2 * patience_s, limit_s / 8),
                )
        raise DeviceError(self._diagnosis(self.received_bytes - received_before))

    def ask(self, command: Ask, body: bytes = b"", *, reply: Reply) -> bytes:
        """The body of a command's one reply."""
        return self.request(command, body, until=reply)[-1]

    def exchange(
        self, commands: Iterable[tuple[Ask, bytes]], *, room_bytes: int
    ) -> Iterator[Message | None]:
        """Send each command once, with up to `room_bytes` of them unanswered at a time.

        Give each one's reply in turn, which may be an ERROR, or None if it did not come.
        """
        frames, flight = (self._frame(*command) for command in commands), self.in_flight
        flight.clear()
        frame = next(frames, None)
        while frame or flight:
            used, burst = sum(size for _, size in flight), b""
            while frame and len(flight) < _MOST_IN_FLIGHT:
                if flight and used + len(frame) > room_bytes - _SPARE_BYTES:
                    break
                flight.append((self._sequence, len(frame)))
                used, burst, frame = used + len(frame), burst + frame, next(frames, None)
            if burst:
                self._write(burst)
            yield from self._next_replies()

    def _next_replies(self) -> Iterator[Message | None]:
        """Settle one command in flight or more. Replies keep their order, so one passed over is
        lost; after silence, all are."""
        flight, count = self.in_flight, len(self.in_flight)
        for batch in self._batches(self._pace.patience_s(2 * flight[0][1])):
            for reply in batch:
                if any(sequence == reply.sequence for sequence, _ in flight):
                    while flight.popleft()[0] != reply.sequence:
                        yield None
                    yield reply
            if len(flight) < count:
                return
        flight.clear()
        yield from [None] * count

    def _replies(self, patience_s: float) -> Iterator[Message]:
        return chain.from_iterable(self._batches(patience_s))

    def _batches(self, patience_s: float) -> Iterator[list[Message]]:
        """The replies of each poll, until no byte of any has come for `patience_s`."""
        began_s = self.clock.monotonic()
        while True:
            now_s = self.clock.monotonic()  # before the poll, which then sees all that came by now
            yield self.poll()
            if now_s > min(max(began_s, self._replying_s) + patience_s, began_s + _BUSY_TIMEOUT_S):
                return

    def poll(self) -> list[Message]:
        """Wait briefly for bytes. Give the replies among them, and queue the rest in `unasked`."""
        try:
            data = self.port.read(1)
            if data and (waiting := self.port.in_waiting):  # type: ignore[attr-defined]
                data += self.port.read(waiting)
        except OSError as error:
            raise self._lost() from error
        while self.own_port and self.own_port.warnings:
            self.warn(self.own_port.warnings.popleft())
        if not data:
            return []
        self.received_bytes += len(data)
        self.received_s = self.clock.monotonic()
        replies = []
        for message in self.parser.feed(data):
            if message.type >= Tell.BOOT:
                self.unasked.append(message)
                if message.type > Tell.BOOT:
                    self._streaming_s = self.received_s
            elif message.type >= Reply.ERROR:
                replies.append(message)
                self._notice_duplicate(message)
            else:
                self._echoed = True
        if replies or Reply.ERROR <= (self.parser.arriving or 0) <= max(Reply):
            self._replying_s = self.received_s
        return replies

    def _notice_duplicate(self, reply: Message) -> None:
        if (last := self._repeated) and (reply.sequence, reply.type) == last[:2]:
            self._pace.learn(last.sent_bytes, last.took_s, afresh=True)
            self._repeated = None

    def _frame(self, command: Ask, body: bytes) -> bytes:
        self._sequence = (self._sequence + 1) % 256
        if self._repeated and self._repeated.sequence == self._sequence:
            self._repeated = None
        return encode(Message(command, self._sequence, body))

    def _write(self, frame: bytes) -> None:
        try:
            self.port.write(frame)
        except serial.SerialTimeoutException as error:
            raise DeviceError(f"{self.name} takes no bytes; reset the device") from error
        except OSError as error:
            raise self._lost() from error

    def _lost(self) -> DeviceError:
        return DeviceError(
            f"lost {self.name}: it was unplugged, or another program is reading it; "
            "check the cable, and connect again"
        )

    def _refusal(self, command: Ask, body: bytes) -> DeviceError:
        code = body[0] if body else 0
        kind = Interrupted if code in (Refusal.WRONG_PHASE, Refusal.OUT_OF_ORDER) else DeviceError
        cause = _REFUSALS.get(code, f"error {code}")
        return kind(f"the device on {self.name} refused {command.name}: {cause}")

    def _diagnosis(self, received: int) -> str:
        baud = self.port.baudrate
        if self._answered:
            return f"the device on {self.name} stopped answering; check its cable and its power"
        if self.own_port and self.own_port.silence_advice:
            return f"{self.name} does not answer; {self.own_port.silence_advice}"
        if self._echoed:
            return f"{self.name} only echoes what it is sent; check that TX is not joined to RX"
        if received:
            return (
                f"{self.name} sent {received} bytes at {baud} baud, but no answer; try another "
                "--baud, and check that the board runs edgeheart firmware"
            )
        return (
            f"{self.name} is silent at {baud} baud; check the board's power, firmware and wiring, "
            "try another --baud, or --no-dtr and --no-rts if those lines hold it in reset"
        )
