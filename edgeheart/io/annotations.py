"""Segmentations in files: CirCor's layout in and out, Audacity's and WFDB's out."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from edgeheart.beats import Row, Segmentation, State
from edgeheart.errors import InputError
from edgeheart.io import state_ans
from edgeheart.io.loader import naming
from edgeheart.io.numbers import read_numbers
from edgeheart.io.source import ReadOptions

_OVERLAP_S = 0.05  # CirCor's own rows overlap by a little
_LABELS = {State.S1: "S1", State.SYSTOLE: "systole", State.S2: "S2", State.DIASTOLE: "diastole"}
_TITLES = (
    ("start", "begin", "onset", "from"),
    ("end", "stop", "offset", "to"),
    ("state", "label", "class"),
)


def read_annotations(
    path: str | Path, *, rate_hz: float = state_ans.RATE_HZ, duration_s: float | None = None
) -> list[Row]:
    """Rows of start (s), end (s) and state, put in order of time.

    A StateAns.mat file counts samples and gives only starts, so it takes the recording's rate,
    and its duration to end the last state.
    """
    with naming(path):
        if Path(path).suffix.lower() == ".mat":
            return state_ans.read(Path(path), rate_hz, duration_s)
        table = read_numbers(Path(path), ReadOptions())
        named = [
            i for words in _TITLES for i, n in enumerate(table.names) if n.lower().startswith(words)
        ]
        values = table.values[:, named] if len(named) == 3 else table.values
        if values.shape[1] != 3:
            raise InputError(f"it has {values.shape[1]} columns, not start, end and state")
        rows = []
        for line, (start_s, end_s, state) in zip(table.line_numbers, values.tolist(), strict=True):
            if state not in set(State):
                raise InputError(f"line {line} has the state {state:g}; states run from 0 to 4")
            if not -_OVERLAP_S <= start_s <= end_s + _OVERLAP_S < np.inf:
                raise InputError(f"line {line} runs from {start_s:g} to {end_s:g} s")
            rows.append((start_s, end_s, State(int(state))))
        return sorted(rows)


def read_times(path: str | Path) -> list[float]:
    """One time in seconds on each line, such as R peaks."""
    with naming(path):
        values = read_numbers(Path(path), ReadOptions(channels=["time"])).values
        if values.shape[1] != 1 or not np.isfinite(values).all():
            raise InputError("it must hold one time, in seconds, on each line")
        return sorted(values[:, 0].tolist())


def _circor(segmentation: Segmentation, rate_hz: float) -> bytes:
    return "".join(f"{a:.3f}\t{b:.3f}\t{state:d}\n" for a, b, state in segmentation.rows()).encode()


def _audacity(segmentation: Segmentation, rate_hz: float) -> bytes:
    spans = [(s.start_s, s.end_s, s.kind.upper()) for s in segmentation.sounds]
    spans += [(span.start_s, span.end_s, "noise") for span in segmentation.noise]
    return "".join(f"{a:.6f}\t{b:.6f}\t{label}\n" for a, b, label in sorted(spans)).encode()


def _wfdb(segmentation: Segmentation, rate_hz: float) -> bytes:
    """A change of rhythm at the start of each state, named in its note."""
    import wfdb

    rows = segmentation.rows() or [(0, 0, State.NONE)]
    samples = np.rint([start_s * rate_hz for start_s, _, _ in rows]).astype(np.int64)
    notes = [f"({_LABELS.get(state, 'none')}" for *_, state in rows]
    with TemporaryDirectory() as folder:
        wfdb.wrann(
            "record",
            "seg",
            samples,
            ["+"] * len(rows),
            aux_note=notes,
            fs=rate_hz,
            write_dir=folder,
        )
        return Path(folder, "record.seg").read_bytes()


# By name: the ending of the file, and its bytes from a segmentation and the recording's rate.
EXPORTS: dict[str, tuple[str, Callable[[Segmentation, float], bytes]]] = {
    "tsv": (".tsv", _circor),
    "audacity": (".labels.txt", _audacity),
    "wfdb": (".seg", _wfdb),
}
