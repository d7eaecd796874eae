"""Writing a stream to a WAV and its side file, so that a kill loses half a second at most."""

import json
import os
import struct
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from edgeheart.errors import InputError
from edgeheart.files import refuse_to_overwrite
from edgeheart.io import side_file
from edgeheart.kernel import Event
from edgeheart_host.device.device import Device
from edgeheart_host.device.timeline import Block, Item, aux_at_audio_rate
from edgeheart_host.link.messages import BLOCKS_A_SECOND

_FLUSH_BLOCKS = 20
_MOST_BYTES = 2**32 - 2**16  # a WAV's lengths are 32 bits


class Recorder:
    """Give it a stream's items, then close it. Its time starts at the first block.

    The files appear with the first sound, so a device that gives none replaces nothing. Lost
    samples are zeros in the WAV, and are listed in the side file.
    """

    def __init__(self, path: Path, device: Device, *, overwrite: bool = False) -> None:
        if path.suffix.lower() != ".wav":
            raise InputError(f"a recording's name must end in .wav, unlike {path}")
        self.path, self._device, self._overwrite = path, device, overwrite
        for file in () if overwrite else (path, side_file.path_beside(path)):
            refuse_to_overwrite(file)
        self._rate_hz, self._channels = (
            device.config.rate_hz,
            ["pcg", *filter(None, [device.info.aux_name])],
        )
        self._files: list[Any] = []  # the WAV and the side file
        self._origin: int | None = None
        self._blocks: list[Block] = []
        self._records: list[dict[str, object]] = []
        self.samples = 0

    @property
    def duration_s(self) -> float:
        return self.samples / self._rate_hz

    def take(self, item: Item) -> None:
        if isinstance(item, Block):
            if self._origin is None:
                self._origin = item.first_sample
                if len(item.audio):  # the stream may carry less than the device samples
                    self._rate_hz = len(item.audio) * BLOCKS_A_SECOND
                    self._channels = self._channels[: 2 if len(item.aux) else 1]
            elif item.lost:
                self._flush()
                self._records.append(
                    {"kind": "lost", "first_sample": self.samples, "samples": item.lost}
                )
                self._flush(silence=item.lost)
            self._blocks += [item] if len(item.audio) else []
            if len(self._blocks) > _FLUSH_BLOCKS:
                self._flush(hold=1)  # the second channel is joined up to the next block's start
        elif isinstance(item, Event) and self._origin is not None:
            times = {
                k: round(getattr(item, k) - self._origin / self._rate_hz, 5)
                for k in ("start_s", "end_s", "centre_s")
            }
            if times["start_s"] >= 0:
                self._records.append(asdict(item) | times)

    def close(self) -> None:
        try:
            if self._files or self._blocks:
                device = self._device
                end = {"kind": "end", **asdict(device.health)}
                if device.measured_rate_hz:
                    end["measured_rate_hz"] = round(device.measured_rate_hz, 2)
                self._records += [{"kind": "warning", "text": text} for text in device.warnings]
                self._records.append(end)
                self._flush()
        finally:
            for file in self._files:
                file.close()

    def _open(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        for path in (self.path, side_file.path_beside(self.path)):
            self._files.append(path.open("wb" if self._overwrite else "xb", buffering=0))
        config = self._device.config
        header = {
            "format": side_file.FORMAT,
            "version": side_file.VERSION,
            "channels": self._channels,
            "started": datetime.now(UTC).isoformat(timespec="seconds"),
            "device": asdict(self._device.info),
            "config": {name: value for name, value in vars(config).items() if name != "weights"},
        }
        self._records.insert(0, header)
        _write(self._files[0], self._header())

    def _header(self) -> bytes:
        width = 2 * len(self._channels)
        size, form = (
            self.samples * width,
            (1, len(self._channels), self._rate_hz, self._rate_hz * width, width, 16),
        )
        return struct.pack(
            "<4sI8sI2H2I2H4sI", b"RIFF", 36 + size, b"WAVEfmt ", 16, *form, b"data", size
        )

    def _flush(self, *, hold: int = 0, silence: int = 0) -> None:
        """The side file goes first and the WAV's length last, so each is true whenever it stops."""
        blocks, count = (
            self._blocks,
            sum(len(b.audio) for b in self._blocks[: len(self._blocks) - hold]),
        )
        self._blocks, width = blocks[len(blocks) - hold :], 2 * len(self._channels)
        frames = np.zeros((count, len(self._channels)), "<i2")
        if count:
            frames[:, 0] = np.concatenate([block.audio for block in blocks])[:count]
            if len(blocks[0].aux):
                frames[:, 1] = np.rint(aux_at_audio_rate(blocks)[:count])
        try:
            if (self.samples + count + silence) * width > _MOST_BYTES:
                raise OSError(0, "a WAV holds 4 GB at most")
            if not self._files:
                self._open()
            wav, side = self._files
            records, self._records = self._records, []
            _write(side, "".join(json.dumps(record) + "\n" for record in records).encode())
            wav.seek(44 + self.samples * width)
            _write(wav, frames.tobytes())
            wav.truncate(44 + (self.samples + count + silence) * width)
            self.samples += count + silence
            wav.seek(0)
            _write(wav, self._header())
        except OSError as error:
            self._blocks = []
            for file in self._files:
                file.close()
            self._files = []
            kept = f"it holds the first {self.duration_s:.1f} s"
            raise InputError(
                f"cannot write {self.path}: {error.strerror or error}; {kept}"
            ) from error


def _write(file: Any, data: bytes) -> None:
    while data:
        data = data[os.write(file.fileno(), data) :]
