"""audio://, a stethoscope on a sound card, through PortAudio."""

import time
from contextlib import suppress
from typing import Any

import numpy as np

from edgeheart_host.link.errors import DeviceError, import_extra
from edgeheart_host.link.sources.blocks import Chunk
from edgeheart_host.link.sources.hosted import HostedPort
from edgeheart_host.link.urls import Url

_LATENCY_S = 0.2  # of PortAudio's buffer, which must outlast any pause of Python's
_CALLBACK_S = 0.04
_MUTED_S = 2.0  # of exact zeros, which no live microphone gives


def _sounddevice() -> Any:
    try:
        return import_extra("sounddevice", "audio", "a sound card")
    except OSError as error:
        raise DeviceError(
            "a sound card needs the PortAudio library; on Debian or Ubuntu, run: "
            "sudo apt install libportaudio2"
        ) from error


def inputs() -> list[tuple[int, str]]:
    """The number and a description of each sound card that can record."""
    sounddevice = _sounddevice()
    return [
        (card["index"], f"{card['name']} ({sounddevice.query_hostapis(card['hostapi'])['name']})")
        for card in sounddevice.query_devices()
        if card["max_input_channels"]
    ]


class SoundCardPort(HostedPort):
    """The port behind audio://DEVICE: a number, a part of a name, or nothing for the default."""

    def __init__(self, url: str) -> None:
        super().__init__(url)
        parsed = Url(url, ["rate", "pcg", "ecg", "gain"])
        self._card: int | str | None = parsed.place or None
        if parsed.place.isdecimal():
            self._card = int(parsed.place)
        self._rate_hz = parsed.number("rate", 1000, 768_000)
        self._gain = parsed.number("gain", 0.01, 1000) or 1.0
        self._columns = [0]
        for place, name in enumerate(("pcg", "ecg")):
            if number := parsed.number(name, 1, 64):
                if not number.is_integer():
                    raise parsed.wrong(name, "a channel's number")
                self._columns[place:] = [int(number) - 1]
        self._stream: Any = None

    def _connect(self) -> tuple[str, str | None]:
        sounddevice = _sounddevice()
        self._due_s: float | None = None  # when the next sample should have been taken
        self._zeros: float = 0  # samples since opening, while all are zero
        try:
            card = sounddevice.query_devices(self._card, "input")
            self.source_hz = self._rate_hz or card["default_samplerate"]
            self._stream = sounddevice.InputStream(
                device=self._card,
                samplerate=self.source_hz,
                channels=max(self._columns) + 1,
                dtype="float32",
                blocksize=round(_CALLBACK_S * self.source_hz),
                latency=_LATENCY_S,
                callback=self._on_samples,
                finished_callback=self._on_end,
            )
            self._stream.start()
        except (sounddevice.PortAudioError, ValueError, OverflowError) as error:
            cause = " ".join(str(error).split())
            if self._card is None and "device -1" in cause:
                cause = "this computer has no default input"
            raise DeviceError(f"cannot open {self.port}: {cause}; see `edgeheart ports`") from error
        return card["name"], "ecg" if len(self._columns) > 1 else None

    def _disconnect(self) -> None:
        if self._stream is not None:
            with suppress(_sounddevice().PortAudioError):
                self._stream.close()
            self._stream = None

    def _on_samples(self, samples: Any, count: int, times: Any, status: Any) -> None:
        """In PortAudio's thread. An overflow does not say how much it lost, but the times do."""
        taken_s = times.inputBufferAdcTime or time.monotonic()  # some drivers give no time
        lost = 0
        if status.input_overflow and self._due_s is not None:
            lost = max(round((taken_s - self._due_s) * self.source_hz), 1)
        self._due_s = taken_s + count / self.source_hz
        counts = np.nan_to_num(samples[:, self._columns].astype(np.float64)) * 32768
        counts[:, 0] *= self._gain
        self._zeros = -np.inf if counts[:, 0].any() else self._zeros + count
        if self._zeros > _MUTED_S * self.source_hz:
            self._zeros = -np.inf
            self.warnings.append(
                f"{self.port} gives only zeros; check that it is not muted, and that this program "
                "may use the microphone"
            )
        self._deliver(Chunk(lost, counts))

    def _on_end(self) -> None:
        self._failure = DeviceError(f"lost {self.port}: it was unplugged, or its driver stopped")
