"""Following a device in the background, through its loss and its return."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from edgeheart.errors import EdgeheartError, InputError
from edgeheart_host.device import Device, TooSlow
from edgeheart_host.device.recorder import Recorder
from edgeheart_host.device.timeline import Item
from edgeheart_host.link.errors import MissingExtra
from edgeheart_host.monitor.view import View

RETRY_S = 1.0
_GRADE_S = 1.0  # between grades of the signal


def _sentence(text: str) -> str:
    """A port's name keeps its case."""
    return (f"T{text[1:]}" if text.startswith("the ") else text).rstrip(".") + "."


def _fullest_stream(device: Device) -> tuple[Iterator[Item], str]:
    """With audio if any fits the link; else of events alone, and why."""
    try:
        return device.stream(if_slow="reduce"), ""
    except TooSlow as error:
        return device.stream(audio=False), f"Only events are shown: {error}"


class Follower:
    """A context manager. Other threads read `state` and set `wants_recording`."""

    def __init__(self, connect: Callable[[], Device], folder: Path) -> None:
        self._connect, self._folder = connect, folder
        self._lock, self._ending = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._view, self._connected = View(), False
        self._device_text, self._problem, self._recording_note = "Connecting.", "", ""
        self._recorder: Recorder | None = None
        self._device: Device | None = None
        self._graded_s = -_GRADE_S
        self.wants_recording = False
        self._mistake: EdgeheartError | None = None

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.set()
        if device := self._device:
            device.stop()
        self._thread.join(None if device else RETRY_S)  # a search for Bluetooth takes long

    def check(self) -> None:
        """Raise what stopped the first connection, if it is no use to try again."""
        if self._mistake:
            raise self._mistake

    def sound(self, after: int | None) -> dict[str, Any]:
        with self._lock:
            return self._view.sound(after)

    def state(self) -> dict[str, Any]:
        self._grade()
        with self._lock:
            device = self._device
            connected = self._connected and not (device and device.away)
            problems = [self._problem, *map(_sentence, device.warnings if device else ())]
            return {
                "connected": connected,
                "audio": self._view.audio,
                "device": self._device_text,
                "problem": " ".join(filter(None, problems)),
                "meters": self._view.meters(connected),
                "cards": [asdict(card) for card in self._view.cards(connected)],
                "signal": self._view.signal(),
                "recording": self.wants_recording,
                "recording_note": self._recording_note,
            }

    def _grade(self) -> None:
        """In the reader's thread and outside the lock, so that the stream never waits for it."""
        with self._lock:
            if time.monotonic() < self._graded_s + _GRADE_S:
                return
            self._graded_s, view = time.monotonic(), self._view
            stretch = view.stretch()
        view.quality = stretch.grade()

    def _run(self) -> None:
        while not self._ending.is_set():
            try:
                with self._connect() as device:
                    self._follow(device)
            except EdgeheartError as error:
                self._problem = f"No device: {error}. Trying again."
                if isinstance(error, InputError | MissingExtra) and not self._view.end_s:
                    self._mistake = error
            self._connected, self._device = False, None
            self._end_recording()
            self._ending.wait(RETRY_S)

    def _follow(self, device: Device) -> None:
        made_up = " Its sound is a test signal, not a person." * device.info.test_signal
        stream, limit = _fullest_stream(device)
        with self._lock:
            self._view = View(device.audio_rate_hz, audio=not limit)
            self._connected, self._device = True, device
            self._device_text = f"{device.info.name} on {device.port}.{made_up}"
            self._problem = " ".join(map(_sentence, filter(None, [device.firmware_warning, limit])))
        for item in stream:
            with self._lock:
                self._view.take(item)
                self._view.health = device.health
            self._record(device, item)
            if self._ending.is_set():
                device.stop()

    def _record(self, device: Device, item: Item) -> None:
        """A failure to write ends the recording, not the view."""
        if self.wants_recording and not self._view.audio:
            self.wants_recording, self._recording_note = False, "There is no sound to record."
        if not self.wants_recording:
            return self._end_recording()
        try:
            name = f"heart-{datetime.now():%Y%m%d-%H%M%S}.wav"
            self._recorder = self._recorder or Recorder(self._folder / name, device)
            self._recorder.take(item)
            self._recording_note = (
                f"Recording to {self._recorder.path}: {self._recorder.duration_s:.0f} s"
            )
        except InputError as error:
            self._recorder, self.wants_recording, self._recording_note = None, False, str(error)

    def _end_recording(self) -> None:
        if recorder := self._recorder:
            self._recorder, self.wants_recording = None, False
            try:
                recorder.close()
                self._recording_note = f"Saved {recorder.duration_s:.1f} s to {recorder.path}"
            except InputError as error:
                self._recording_note = str(error)
