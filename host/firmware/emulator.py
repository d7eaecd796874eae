"""An emulated board as a context manager, for the tests and the figures."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import edgeheart
from edgeheart.arrays import resample
from edgeheart.beats import Row
from edgeheart.scoring import Score, score_sounds

ROOT = Path(__file__).resolve().parents[2]
_LONGEST_LAG_S = 0.1  # a stream begins within a few blocks of the sound that is played


def build(board: str, folder: Path) -> Path:
    """Make the image that the emulator takes for "pico" or "microbit", and install rp2040js."""
    made = folder / "firmware" / ("pico.uf2" if board == "pico" else f"{board}.elf")
    rp2040js = "host/firmware/node_modules/.package-lock.json"
    command = ["make", "-s", "-C", str(ROOT), f"BUILD={folder}", str(made), rp2040js]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    if board == "pico":
        return made
    raw = made.with_suffix(".bin")
    subprocess.run(["arm-none-eabi-objcopy", "-O", "binary", made, raw], check=True)
    return raw


@dataclass
class Running:
    port: str
    process: "subprocess.Popen[str]"
    report: dict[str, Any] = field(default_factory=dict)  # as run.mjs writes it, once it has ended


@contextmanager
def emulated(image: Path, *options: object) -> Iterator[Running]:
    """Run emulate.py with `options`. It raises at the end if the board did what a chip forbids."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        arguments = (Path(__file__).with_name("emulate.py"), image, "--report", report, *options)
        command = [sys.executable, *map(str, arguments)]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as process:
            assert process.stdout
            running = Running(process.stdout.readline().rpartition(" ")[2].strip(), process)
            try:
                yield running
            finally:
                process.terminate()
                if (complaint := process.communicate()[1]) and process.returncode:
                    raise RuntimeError(complaint)
        running.report = json.loads(report.read_text())


def lag_s(played: edgeheart.Recording, heard: edgeheart.Recording) -> float:
    """How much later a sound comes in what the board recorded than in what was played to it."""
    from scipy.signal import correlate, correlation_lags

    sound = resample(played.samples, played.rate_hz, heard.rate_hz)
    match = correlate(heard.samples - heard.samples.mean(), sound - sound.mean())
    lags = correlation_lags(len(heard.samples), len(sound)) / heard.rate_hz
    return float(lags[np.where(np.abs(lags) <= _LONGEST_LAG_S, match, -np.inf).argmax()])


def score(reference: Sequence[Row], found: Sequence[Row], lag_s: float = 0) -> Score:
    """Score sounds that were found `lag_s` late."""
    return score_sounds(reference, [(s - lag_s, e - lag_s, state) for s, e, state in found])
