"""EDF, BDF and their "plus" versions, through edfio."""

import re
import warnings
from pathlib import Path

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.errors import InputError
from edgeheart.io.columns import spread
from edgeheart.io.source import ReadOptions, Source, check_size


def _onsets_s(path: Path, sample_bytes: int, records: int) -> Floats:
    """When each data record starts. The first annotation in it says, but edfio keeps that back."""
    with path.open("rb") as file:
        count = int(file.read(256)[252:])
        header = file.read(256 * count)
        sizes = [sample_bytes * int(header[216 * count + 8 * i :][:8]) for i in range(count)]
        first = next(i for i in range(count) if header[16 * i :][3:15] == b" Annotations")
        onsets_s = []
        for record in range(records):
            file.seek(256 * (count + 1) + record * sum(sizes) + sum(sizes[:first]))
            onsets_s.append(float(re.split(b"[\x14\x15]", file.read(sizes[first]))[0]))
    if not (np.diff(onsets_s) > 0).all():
        raise ValueError("its data records are out of order")
    return np.array([onset_s - onsets_s[0] for onset_s in onsets_s])


def read(path: Path, options: ReadOptions) -> Source:
    """Each signal has its own rate. The pauses of a discontinuous recording are gaps."""
    import edfio

    with path.open("rb") as file:
        head = file.read(256)
    sample_bytes = 3 if head.startswith(b"\xff") else 2
    check_size(path.stat().st_size // sample_bytes, 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            reader = edfio.read_bdf if sample_bytes == 3 else edfio.read_edf
            edf = reader(path, header_encoding="latin-1")
            check_size(0, len(edf.signals))
            held = [signal for signal in edf.signals if signal.samples_per_data_record > 0]
            signals, rates_hz = [x.data for x in held], [x.sampling_frequency for x in held]
            promised, records = int(head[236:244]), edf.num_data_records
        if not signals or not records:
            raise InputError("it holds no samples")
        if edf.reserved[3:5] == "+D":
            onsets_s = _onsets_s(path, sample_bytes, records)
            check_size(int(onsets_s[-1] * sum(rates_hz)), 1)
            for i, signal in enumerate(held):
                starts = np.rint(onsets_s * signal.sampling_frequency)
                places = starts[:, None] + np.arange(signal.samples_per_data_record)
                signals[i] = spread(signals[i][:, None], places.ravel().astype(float))[:, 0]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # edfio fails in many ways
        raise InputError(f"it is not a whole EDF or BDF file ({error})") from error
    source = Source.of_signals(signals, rates_hz, [signal.label for signal in held])
    if promised not in (-1, records):  # a recorder writes -1 until it stops
        source.warnings.append(
            f"The header promises {promised} data records, but the file holds {records}; "
            "they were kept."
        )
    return source
