"""How often the loader finds the heart sound among unnamed channels, and what text costs."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import edgeheart
from edgeheart.arrays import Floats
from edgeheart.io.channels import assign
from edgeheart.io.source import Source
from figures import markdown
from processes import measured_cli

SETS = {
    "Adults before and after exercise (SensSmartTech)": "exercise/val/*.flac",
    "Adults with and without valve disease (PhysioNet 2016, set a)": "physionet2016/ecg/*.hea",
}
LAYOUTS = {"One column of counts": "{n}\n", "Time, ECG and sound": "{t:.3f},{e:.4f},{p:.4f}\n"}
_REPEATS = 100  # of ten seconds at 1 kHz: a million rows


def _outcome(sound: Floats, ecg: Floats, rate_hz: float) -> str:
    """With the ECG first, where taking the first channel would be wrong."""
    try:
        columns = assign(Source.of(np.column_stack([ecg, sound]), rate_hz), None, rate_hz)
    except edgeheart.InputError:
        return "asked"
    if columns["pcg"] != 1:
        return "wrong"
    return "both" if columns.get("ecg") == 0 else "sound"


def outcomes(data: Path, pattern: str) -> Iterator[str]:
    for path in sorted(data.glob(pattern)):
        recording = edgeheart.load(path, channels="pcg,ecg")
        yield _outcome(recording.samples, recording.channels["ecg"], recording.rate_hz)


def text_cost(layout: str) -> tuple[float, float]:
    """A long text's megabytes, and those that `segment` takes for it over a short one."""
    made = edgeheart.synthesize(duration_s=10, rate_hz=1000).recording
    pairs = list(zip(made.samples.tolist(), made.channels["ecg"].tolist(), strict=True))
    peaks = []
    with TemporaryDirectory() as folder:
        for repeats in (1, _REPEATS):
            path = Path(folder, f"{repeats}.csv")
            with path.open("w") as file:
                for i, (p, e) in enumerate(pairs * repeats):
                    file.write(layout.format(t=i / 1000, p=p, e=e, n=round(512 + 400 * p)))
            peaks.append(
                measured_cli("segment", path, "--rate", 1000, "--out", folder)["megabytes"]
            )
        return path.stat().st_size / 2**20, peaks[1] - peaks[0]


def figures(data: Path) -> dict[str, str]:
    rows = [("Set", "Files", "Sound and ECG found", "Sound alone found", "Asked", "Wrong")]
    for title, pattern in SETS.items():
        counts = Counter(outcomes(data, pattern))
        both, sound, asked, wrong = (str(counts[x]) for x in ("both", "sound", "asked", "wrong"))
        rows.append((title, str(counts.total()), both, sound, asked, wrong))
    costs: list[tuple[str, ...]] = [("A million rows", "File, MB", "Memory, MB")]
    costs += [
        (title, *(f"{x:.0f}" for x in text_cost(layout))) for title, layout in LAYOUTS.items()
    ]
    return {"channel-choice": markdown(rows), "text-memory": markdown(costs)}
