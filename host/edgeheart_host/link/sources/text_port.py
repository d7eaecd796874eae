"""text://, a board that prints a sample a line, as for the Arduino plotter."""

import math
import threading
import time
from contextlib import suppress

import numpy as np
import serial

from edgeheart.errors import InputError
from edgeheart_host.link.errors import DeviceError
from edgeheart_host.link.ports import open_port
from edgeheart_host.link.sources.blocks import Chunk
from edgeheart_host.link.sources.hosted import HostedPort
from edgeheart_host.link.sources.text_layout import SURVEY_LINES, Layout, Survey
from edgeheart_host.link.sources.text_lines import Rows, Splitter
from edgeheart_host.link.sources.text_timing import LEAST_SPAN_S, GapFinder, RateMeter
from edgeheart_host.link.urls import Url

SURVEY_S = 6.0  # for a boot loader, then the survey's lines at the lowest rate
_BEAT_S = 1.5  # of lines, so that the range of their numbers is judged with a heartbeat in it
_SOME_LINES = 10  # alike, which are then taken for samples and not for boot text
_LOWEST_HZ, _HIGHEST_HZ = 200, 100_000
_WAIT_S = 10.0  # for a source that has stopped, unless the URL says otherwise
_REOPEN_S = 0.1
_READ_S, _READ_BYTES = 0.02, 2**16
_RATE_TOLERANCE = 0.01  # an error that shows as about one beat a minute
_FULL_SHARE = (0.9, 1.05)  # of the baud rate; more than that is USB, which ignores it


class TextPort(HostedPort):
    """The port behind text://PORT?rate=HZ. A thread reads it, so that arrivals are timed."""

    def __init__(self, url: str) -> None:
        super().__init__(url)
        parsed = Url(url, ["rate", "pcg", "ecg", "range", "wait"])
        if not parsed.place:
            raise InputError("text:// needs a port, as in text:///dev/ttyACM0?rate=1000")
        self._place, self._stated_hz = parsed.place, parsed.number("rate", _LOWEST_HZ, _HIGHEST_HZ)
        wait_s = parsed.number("wait", 0, 10**6)
        self._wait_s = _WAIT_S if wait_s is None else wait_s
        self._choices = parsed.options.get("pcg"), parsed.options.get("ecg"), _range(parsed)
        self._serial: serial.SerialBase | None = None
        self._thread: threading.Thread | None = None

    def _connect(self) -> tuple[str, str | None]:
        self._open_serial()
        self._meter, self._bytes, self._lines = RateMeter(), 0, 0
        self._said: set[str] = set()
        try:
            self._layout, lines = self._survey()
            self._rows = Rows(self._layout)
            rows = self._rows.take(lines)
            self.source_hz = self._stated_hz or self._measure(rows)
        except InputError as error:
            raise InputError(f"{self.port}: {error}") from error
        except OSError as error:
            raise self._unplugged() from error
        self.warnings.extend(f"{self.port}: {note}" for note in self._layout.notes)
        self._pass_on(0, rows)
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()
        return "a board that prints samples", "ecg" if len(self._layout.columns) > 1 else None

    def _disconnect(self) -> None:
        if self._thread:
            self._thread.join()
        self._close_serial()

    def _open_serial(self) -> None:
        port = open_port(self._place, baud=self.baudrate, dtr=self.dtr, rts=self.rts)
        port.timeout = _READ_S
        self._serial, self._splitter = port, Splitter()

    def _close_serial(self) -> None:
        port, self._serial = self._serial, None
        if port:
            with suppress(OSError):
                port.close()

    def _read_lines(self) -> list[str]:
        data = self._serial.read(_READ_BYTES) if self._serial else b""
        lines = self._splitter.feed(data)
        self._bytes, self._lines = self._bytes + len(data), self._lines + len(lines)
        return lines

    def _survey(self) -> tuple[Layout, list[str]]:
        survey, lines = Survey(*self._choices), list[str]()
        give_up_s = time.monotonic() + SURVEY_S
        enough = max(_BEAT_S * (self._stated_hz or math.inf), SURVEY_LINES)
        while (now_s := time.monotonic()) < give_up_s and survey.most_alike < enough:
            lines += (fresh := self._read_lines())
            before = survey.most_alike
            survey.take(fresh)
            if before > _SOME_LINES:
                self._meter.count(survey.most_alike - before, time.monotonic())
            if before < SURVEY_LINES <= survey.most_alike:
                give_up_s = now_s + _BEAT_S
        if survey.most_alike >= SURVEY_LINES:
            return survey.layout(), lines
        if not self._bytes:
            cause = "is silent; check that the sketch is running, or try --no-dtr and --no-rts"
        elif survey.most_alike > _SOME_LINES:
            cause = (
                f"printed only {survey.most_alike} samples in {SURVEY_S:g} s; heart sound needs "
                f"{_LOWEST_HZ} a second or more, so shorten the sketch's delay"
            )
        else:
            last = f", such as {lines[-1][:40]!r}" if lines and lines[-1].isascii() else ""
            cause = (
                f"sent {self._bytes} bytes at {self.baudrate} baud{last}, but no lines of numbers; "
                "give the sketch's speed with --baud"
            )
        raise DeviceError(f"{self._place} {cause}")

    def _measure(self, rows: list[list[float]]) -> float:
        """The rate of a source whose URL gives none. What it prints meanwhile joins `rows`."""
        began_s = time.monotonic()
        while time.monotonic() < began_s + LEAST_SPAN_S:
            rows += (fresh := self._rows.take(self._read_lines()))
            self._meter.count(len(fresh), time.monotonic())
        rate_hz = round(self._meter.rate_hz or 0)
        if not _LOWEST_HZ <= rate_hz <= _HIGHEST_HZ:
            raise DeviceError(
                f"{self._place} prints {rate_hz} samples a second; heart sound needs "
                f"{_LOWEST_HZ} or more, without a pause"
            )
        self.measured_rate_hz = self._meter.rate_hz
        self.warnings.append(f"{self.port} gives no rate, so the measured {rate_hz} Hz is used")
        return rate_hz

    def _unplugged(self) -> DeviceError:
        return DeviceError(f"lost {self._place}: it was unplugged; check the cable")

    # The rest runs in the port's own thread.

    def _follow(self) -> None:
        gaps = GapFinder(time.monotonic())
        while self.is_open:
            rows = self._rows.take(self._read_or_reopen(gaps))
            now_s = time.monotonic()
            lost, ready = gaps.take(rows, now_s, self._meter.rate_hz or self.source_hz)
            if gaps.paused and not self.away:
                ready = self._rows.flush()
            if gaps.paused or lost:
                self._meter.restart()
            else:
                self._meter.count(len(rows), now_s)
                self._check_rate()
            self.away, self.damaged = gaps.paused, self._rows.damaged
            self._pass_on(lost, ready)
            if gaps.paused and now_s - gaps.heard_s > self._wait_s:
                quiet = DeviceError(f"{self._place} has stopped printing samples; reset the board")
                self._failure = quiet if self._serial else self._unplugged()
                return

    def _read_or_reopen(self, gaps: GapFinder) -> list[str]:
        try:
            if not self._serial:
                time.sleep(_REOPEN_S)
                self._open_serial()
            return self._read_lines()
        except (OSError, DeviceError):
            if self._serial:
                self.warnings.append(
                    f"{self._place} dropped out; it has {self._wait_s:g} s to return"
                )
                gaps.sever()
                self._close_serial()
            return []

    def _pass_on(self, lost: int, rows: list[list[float]]) -> None:
        if not rows:
            return
        counts = self._layout.counts(rows)
        if np.abs(counts[:, 0] + 0.5).max() > 32769:
            _, low, high = self._layout.columns[0]
            self._say_once(
                "range",
                f"{self._place} prints numbers outside {low:.6g} to {high:.6g}, which are clipped; "
                "add range=LOW,HIGH to the URL",
            )
        self._deliver(Chunk(lost, counts.clip(-32768, 32767)))

    def _check_rate(self) -> None:
        rate_hz = self.measured_rate_hz = self._meter.rate_hz
        if not rate_hz or abs(rate_hz / self.source_hz - 1) <= _RATE_TOLERANCE + self._meter.error:
            return
        share = rate_hz * self._bytes / self._lines / (self.baudrate / 10)
        advice = f"give rate={rate_hz:.0f}, or pace the sketch with a timer"
        if _FULL_SHARE[0] < share < _FULL_SHARE[1] and rate_hz < self.source_hz:
            advice = (
                f"{self.baudrate} baud carries no more, so raise it, or give rate={rate_hz:.0f}"
            )
        wrong = self.source_hz / rate_hz - 1
        self._say_once(
            "rate",
            f"{self._place} prints about {rate_hz:.0f} samples a second, not {self.source_hz:g}, "
            f"so heart rates read {abs(wrong):.0%} too {'high' if wrong > 0 else 'low'}; {advice}",
        )

    def _say_once(self, topic: str, text: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self.warnings.append(text)


def _range(url: Url) -> tuple[float, float] | None:
    if "range" not in url.options:
        return None
    with suppress(ValueError):
        low, high = map(float, url.options["range"].split(","))
        if -math.inf < low < high < math.inf:
            return low, high
    raise url.wrong("range", "the lowest and the highest number, as in range=0,1023")
