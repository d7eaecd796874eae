"""NumPy files and raw dumps."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from edgeheart.errors import InputError
from edgeheart.io.columns import source_of_array
from edgeheart.io.source import ReadOptions, Source, check_size

RAW_SUFFIXES = {".raw", ".pcm", ".bin"}
SAMPLE_TYPES = "s8, u8, s16le, s16be, u16le, u16be, s24le, s24be, s32le, s32be, f32le, f64le"


def _columns(array: Any) -> Any:
    """With time, the longer axis, down the rows."""
    if array.dtype.kind not in "iuf" or not 1 <= array.ndim <= 2:
        raise InputError(
            f"it holds {array.dtype} of shape {array.shape}, not columns of real numbers"
        )
    if array.ndim == 1:
        return array[:, None]
    return array.T if array.shape[0] < array.shape[1] else array


def _mapped(path: Path) -> Any:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, OverflowError) as error:
        raise InputError(f"it is not a whole NumPy array of numbers ({error})") from error
    return _columns(array)


def read_array(path: Path, options: ReadOptions) -> Source:
    return source_of_array(_mapped(path), (), None, options)


def read_dump(path: Path, options: ReadOptions) -> Source:
    return read_raw(path, options.sample_type, len(options.channels or "1"))


def read_raw(path: Path, sample_type: str | None, channels: int) -> Source:
    """Interleaved samples with no header. Integers load with full scale at 1."""
    if sample_type is None:
        raise InputError(f"it has no header; give --rate and --sample-type ({SAMPLE_TYPES})")
    spelt = sample_type.lower().replace("uint", "u").replace("int", "s").replace("float", "f")
    parts = re.fullmatch(r"([su])(8|16|24|32)(le|be)?|(f)(32|64)(le|be)?", spelt)
    if not parts:
        raise InputError(f"there is no sample type {sample_type!r}; choose from {SAMPLE_TYPES}")
    kind, bits, order = parts.groups()[:3] if parts[1] else parts.groups()[3:]
    size = int(bits) // 8
    frames, spare = divmod(path.stat().st_size, size * channels)
    if not frames:
        raise InputError("it is shorter than one sample")
    scale = 1 if kind == "f" else 2.0 ** (1 - int(bits))
    if size == 3:
        check_size(frames, channels)
        octets = np.memmap(path, np.uint8, "r", shape=(frames, channels, 3))
        low, middle, high = np.moveaxis(octets[..., ::-1] if order == "be" else octets, -1, 0)
        columns: Any = (high.view(np.int8) if kind == "s" else high).astype(np.int32) << 16
        columns |= middle.astype(np.int32) << 8 | low
    else:
        dtype = f"{'>' if order == 'be' else '<'}{kind.replace('s', 'i')}{size}"
        columns = np.memmap(path, dtype, "r", shape=(frames, channels))
    source = Source.of(columns, None, scale=scale)
    if spare:
        source.warnings.append(
            f"The last {spare} bytes are not a whole frame; check --sample-type and --channels."
        )
    return source
