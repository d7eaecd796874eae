"""What phones, browsers and cameras record, through FFmpeg's decoders in PyAV."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.errors import InputError
from edgeheart.io.source import BLOCK_FRAMES, ReadOptions, Source, check_size, pick

# No playlists: they would have FFmpeg open other files, or the network.
_CONTAINERS = "mov,matroska,aac,amr,asf,avi,ogg,mp3,wav,caf,mpegts,mpeg,flv"
_LEAST_GAP_S = 0.1  # a browser's time stamps stray by a few packets
_SURE_FRAMES = 10
_SPEECH_CODECS = ("amr", "gsm", "speex", "ilbc")


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import av

    limits = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "none"}
    with path.open("rb") as file:
        mp4 = file.read(8)[4:] == b"ftyp"
        file.seek(0)
        try:
            container = av.open(file, "r", container_options=limits, metadata_errors="replace")
        except (av.FFmpegError, OSError) as error:
            raise InputError(
                "it is an M4A or MP4 file with no index, as when a recorder is cut off or a copy "
                "is unfinished; copy it again, since ffmpeg cannot read it either"
                if mp4
                else f"it is not audio that can be read ({error.strerror})"
            ) from error
        with container:
            yield container


def _frames(container: Any, track: int, damage: list[float]) -> Iterator[Any]:
    """The decoded frames. The time of each packet that cannot be read goes into `damage`."""
    import av

    at_s = 0.0
    try:
        for packet in container.demux(container.streams.audio[track]):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                damage.append(at_s)
                continue
            for frame in frames:
                at_s += frame.samples / frame.sample_rate
                yield frame
    except (av.FFmpegError, OSError):
        damage.append(at_s)


def _samples(frame: Any) -> Floats:
    """A row a frame, with full scale at 1."""
    array = frame.to_ndarray()
    array = array.T if frame.format.is_planar else array.reshape(frame.samples, -1)
    if array.dtype.kind == "f":
        return np.asarray(array, np.float64)
    half = 2.0 ** (8 * array.dtype.itemsize - 1)
    return np.asarray(array / half - (array.dtype.kind == "u"), np.float64)


def _pieces(path: Path, track: int, warnings: list[str]) -> Iterator[tuple[int, Floats]]:
    """The rate and samples of each frame, with NaN where the time stamps show a hole."""
    damage: list[float] = []
    form, due_s, done, notes = None, None, 0, []
    with _opened(path) as container:
        for frame in _frames(container, track, damage):
            samples, rate_hz = _samples(frame), frame.sample_rate
            if (form := form or (rate_hz, samples.shape[1])) != (rate_hz, samples.shape[1]):
                notes.append(
                    f"The rate or channels change after {done / form[0]:.2f} s; "
                    "the rest is left out."
                )
                break
            start_s = due_s if frame.time is None else frame.time
            if due_s is not None and start_s - due_s > _LEAST_GAP_S:
                hole = round((start_s - due_s) * rate_hz)
                check_size(done := done + hole, form[1])
                for at in range(0, hole, BLOCK_FRAMES):
                    yield rate_hz, np.full((min(hole - at, BLOCK_FRAMES), form[1]), np.nan)
            due_s = (start_s or 0) + len(samples) / rate_hz
            check_size(done := done + len(samples), form[1])
            yield rate_hz, samples
    if damage:
        notes.append(
            f"The file is damaged or cut short at {damage[0]:.2f} s; that part is left out."
        )
    warnings += [note for note in notes if note not in warnings]


def read(path: Path, options: ReadOptions) -> Source:
    """The sound is decoded once to count it, since these files often state no length."""
    with _opened(path) as container:
        tracks = {i: s for i, s in enumerate(container.streams.audio) if s.codec_context}
        if not tracks:
            raise InputError("it has no sound track that can be read")
        listed = [(f"track {i + 1}", s.codec_context.name) for i, s in tracks.items()]
        track = list(tracks)[pick(listed, options)]
        stream, warnings = tracks[track], []
        stated_s = float(stream.duration * stream.time_base) if stream.duration else 0
        check_size(int(stated_s * stream.codec_context.sample_rate), 1)
        if stream.codec_context.name.startswith(_SPEECH_CODECS):
            warnings.append(
                "It is coded for speech, which drops the lowest sounds and reshapes the rest; "
                "trust little but the heart rate."
            )
    rate_hz = frames = channels = 0
    for rate_hz, samples in _pieces(path, track, warnings):  # noqa: B007
        frames, channels = frames + len(samples), samples.shape[1]
    if not frames:
        raise InputError("it holds no samples that can be read")

    def blocks() -> Iterator[Floats]:
        held, count = [], 0
        for _, samples in _pieces(path, track, warnings):
            held.append(samples)
            if (count := count + len(samples)) >= BLOCK_FRAMES:
                yield np.concatenate(held)
                held, count = [], 0
        if held:
            yield np.concatenate(held)

    names = [""] * channels
    return Source(
        rate_hz, names, frames, blocks, warnings, fits_single=True, is_audio=True, picked=True
    )


def is_surely_media(path: Path) -> bool:
    """Whether bare MP3 or AAC frames follow on from the first byte, and decode without a fault."""
    damage: list[float] = []
    with _opened(path) as container:
        if container.format.name not in ("mp3", "aac"):
            return False
        decoded = sum(1 for _ in islice(_frames(container, 0, damage), _SURE_FRAMES))
    return decoded == _SURE_FRAMES and not damage
