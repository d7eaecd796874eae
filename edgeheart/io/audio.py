"""Audio files, through libsndfile."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from edgeheart.arrays import Floats
from edgeheart.errors import InputError
from edgeheart.io import media, side_file, wav_length
from edgeheart.io.binary import SAMPLE_TYPES
from edgeheart.io.source import BLOCK_FRAMES, ReadOptions, Source, check_size

_CONVERT = "convert it, as with: ffmpeg -i FILE out.wav"
_SINGLE = ("PCM_U8", "PCM_S8", "PCM_16", "PCM_24", "FLOAT")


class _Patched(io.FileIO):
    """A file as it would read with some bytes replaced."""

    def __init__(self, path: Path, patches: dict[int, bytes]) -> None:
        super().__init__(path)
        self._bytes = {
            at + i: byte for at, patch in patches.items() for i, byte in enumerate(patch)
        }

    def readinto(self, buffer: Any) -> int:
        start, count = self.tell(), super().readinto(buffer) or 0
        for at, byte in self._bytes.items():
            if start <= at < start + count:
                buffer[at - start : at - start + 1] = bytes([byte])
        return count


def read(path: Path) -> Source:
    with path.open("rb") as file:
        patches, warning = wav_length.repair(file, path.stat().st_size)

    @contextmanager
    def opened() -> Iterator[Any]:
        with _Patched(path, patches) as file:
            try:
                sound = soundfile.SoundFile(file if patches else file.fileno(), closefd=False)
            except soundfile.LibsndfileError as error:
                raise InputError(
                    "it is not audio that can be read "
                    f"({error.error_string.rstrip('.')}); {_CONVERT}"
                ) from error
            with sound:
                yield sound

    def blocks() -> Iterator[Floats]:
        done, block = 0, np.empty((BLOCK_FRAMES, len(source.names)))
        with opened() as sound:
            while True:
                block.fill(np.inf)
                try:
                    count = len(sound.read(out=block))
                except soundfile.LibsndfileError:
                    count = int(np.isfinite(block[:, 0]).sum())  # decoded before the damage
                    cut = (
                        "The file is damaged or cut short after "
                        f"{(done + count) / sound.samplerate:.2f} "
                        "s; the rest is left out."
                    )
                    source.warnings += [cut] * (cut not in source.warnings)
                    yield block[:count].copy()
                    return
                if not count:
                    return
                done += count
                yield block[:count].copy()

    with opened() as sound:
        check_size(0, sound.channels)
        source = Source(
            sound.samplerate,
            [""] * sound.channels,
            sound.frames,
            blocks,
            [warning] if warning else [],
            fits_single=sound.subtype in _SINGLE,
            is_audio=True,
        )
    return source


def read_any(path: Path, options: ReadOptions) -> Source:
    """With a device's side file, if it has one. FFmpeg knows some codings that libsndfile lacks."""
    try:
        source = read(path)
    except InputError as error:
        with path.open("rb") as file:
            head = file.read(12)
        # A WAV's width that libsndfile refuses is one that FFmpeg would misread.
        if head[8:] != b"WAVE":
            with suppress(InputError):
                return media.read(path, options)
        raise error
    beside = side_file.path_beside(path)
    described = path.suffix.lower() == ".wav" and beside.is_file()
    return side_file.apply(source, beside) if described else source


def read_unknown(path: Path, options: ReadOptions) -> Source:
    """A file that neither its name nor its first bytes tell. Raw samples can start as MP3 does."""
    with path.open("rb") as file:
        synced = file.read(1) == b"\xff"
    with suppress(InputError):
        if not synced:
            return read(path)
        if media.is_surely_media(path):
            return read_any(path, options)
    raise InputError(
        "it is not audio or text of a known form; if it is raw samples, give --rate and "
        f"--sample-type ({SAMPLE_TYPES})"
    )
