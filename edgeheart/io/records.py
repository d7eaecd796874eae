"""WFDB records, through the wfdb package."""

import re
import shutil
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from edgeheart.arrays import Floats, runs
from edgeheart.errors import InputError
from edgeheart.io.channel_names import is_something_else
from edgeheart.io.source import Source, check_size
from edgeheart.io.text import read_lines

_BITS = {8: 8, 80: 8, 16: 16, 61: 16, 160: 16, 24: 24, 32: 32, 212: 12, 310: 32 / 3, 311: 32 / 3}
_LONGEST_CLIP_S = 0.1  # half a cycle at 5 Hz; the sound does not stay at its limit for longer


def _header(path: Path) -> list[list[str]]:
    lines = [line.split() for line in read_lines(path) if line.strip()[:1] not in ("", "#")]
    if len(lines) < 2 or min(map(len, lines)) < 2 or not lines[0][1].isdigit():
        raise InputError("it is not a WFDB header with signals")
    if "/" in lines[0][0]:
        raise InputError("it is a multi-segment WFDB record; give one of its segments")
    return lines[: 1 + int(lines[0][1])]


def _is_null(signal: list[str]) -> bool:
    """A signal that the header keeps a place for, with no samples."""
    return signal[0] == "~" or re.split(r"\D", signal[1])[0] == "0"


def data_files(header: Path) -> set[Path]:
    """The files that belong to a record; none if its header cannot be read."""
    try:
        return {header.parent / signal[0] for signal in _header(header)[1:]}
    except (InputError, OSError):
        return set()


def _frames_held(folder: Path, signals: list[list[str]]) -> int | None:
    """How many frames all the data files hold, if their formats tell."""
    bits, offsets = Counter[str](), {}
    for name, layout, *_ in signals:
        if Path(name).name != name or not (folder / name).is_file():
            raise InputError(f"its data file {name} is not beside it")
        parts = re.fullmatch(r"(\d+)(?:x([1-9]\d*))?(?::\d+)?(?:\+(\d+))?", layout)
        if parts and int(parts[1]) in _BITS:
            bits[name] += round(3 * _BITS[int(parts[1])]) * int(parts[2] or 1)
            offsets[name] = int(parts[3] or 0)
    held = (24 * ((folder / name).stat().st_size - offsets[name]) // bits[name] for name in bits)
    return min(held, default=None)


def _rate_hz(timing: list[str]) -> float | None:
    """From the likes of 4000, 4e3 and 4000/1000(0), where a counter's rate follows."""
    try:
        return float(re.split(r"[/(]", timing[0])[0]) if timing else None
    except ValueError:
        raise InputError(f"its sample rate, {timing[0]!r}, is not a number") from None


def _with_clipping(record: Any, index: int, data: Path, rate_hz: float) -> Floats:
    """WFDB marks a missing sample by the lowest value, which a clipped sample has too.

    A WAV file knows no missing samples. Elsewhere, clipping is brief, and either borders on a low
    sample or happens at the highest value too.
    """
    signal: Floats = record.e_p_signal[index]
    layout = int(record.fmt[index])
    lowest = -(2 ** (int(_BITS.get(layout, layout % 100)) - 1))
    gain, baseline = record.adc_gain[index], record.baseline[index]
    with data.open("rb") as file:
        is_wav = file.read(12)[8:] == b"WAVE"
    tops_out = bool((signal * gain + baseline > -lowest - 1.5).any())
    for start, end in runs(np.isnan(signal)):
        borders = np.append(signal[max(start - 1, 0) : start], signal[end : end + 1])
        low = tops_out or (borders * gain + baseline < lowest / 2).any()
        if is_wav or (low and end - start <= _LONGEST_CLIP_S * rate_hz):
            signal[start:end] = (lowest - baseline) / gain
    return signal


def read(path: Path) -> Source:
    """Missing samples are NaN. Slower signals are repeated up to the fastest one's rate."""
    import wfdb

    (_, _, *timing), *listed = _header(path)
    places = [i for i, signal in enumerate(listed) if not _is_null(signal)]
    # Copies of the 2016 Challenge often have the sounds, and not the files of their ECGs.
    absent = [i for i in places if not (path.parent / listed[i][0]).is_file()]
    if absent != places and all(is_something_else(" ".join(listed[i][8:])) for i in absent):
        places = [i for i in places if i not in absent]
    signals, rate_hz = [listed[i] for i in places], _rate_hz(timing)
    if not signals:
        raise InputError("all its signals are null: they have no data file")
    held = _frames_held(path.parent, signals)
    stated = int(timing[1]) if len(timing) > 1 and timing[1].isdigit() else 0
    frames = min((n for n in (held, stated or None) if n is not None), default=0)
    if frames <= 0:
        raise InputError("its data file holds no samples")
    check_size(frames, len(listed))

    # wfdb refuses odd dates, rates and names, null signals and short files,
    # so it gets a header without them.
    aliases = {signal[0]: f"data{index}.dat" for index, signal in enumerate(signals)}
    lines = [f"record {len(signals)} 250 {frames}"]
    lines += [" ".join([aliases[signal[0]], *signal[1:8]]) for signal in signals]
    with TemporaryDirectory() as folder:
        Path(folder, "record.hea").write_text("\n".join([*lines, ""]), "ascii", errors="ignore")
        for name, alias in aliases.items():
            shutil.copyfile(path.parent / name, Path(folder, alias))
        try:
            record = wfdb.rdrecord(str(Path(folder, "record")), smooth_frames=False)
        except Exception as error:  # wfdb raises plain Exception, among others
            raise InputError(f"it is not a WFDB record that can be read ({error})") from error
    fastest = max(record.samps_per_frame)
    columns, names = np.full((frames * fastest, len(listed)), np.nan), ["-"] * len(listed)
    for index, (place, each) in enumerate(zip(places, record.samps_per_frame, strict=True)):
        data, own_hz = path.parent / listed[place][0], each * (rate_hz or 1000)
        signal = _with_clipping(record, index, data, own_hz)
        columns[:, place] = signal[np.arange(frames * fastest) * each // fastest]
        names[place] = " ".join(listed[place][8:])
    source = Source.of(columns, rate_hz and rate_hz * fastest, names)
    source.warnings += [
        f"Its data file {listed[i][0]} is not beside it, so {listed[i][8]} was left out."
        for i in absent
    ]
    if stated > frames:
        source.warnings.append(
            f"The header promises {stated} samples, but the data holds {frames}; they were kept."
        )
    return source
