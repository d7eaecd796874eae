"""The cycles of whole boards in docs/figures.md, and the Pico's hearing in docs/pico.md."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import annotated
import edgeheart
from edgeheart import Recording, convert
from edgeheart.scoring import Score
from edgeheart_host import Device
from figures import markdown
from firmware.emulate import CONVERTER_HZ, converter_codes
from firmware.emulator import build, emulated, score

SOUND = "circor/val/36327_AV.flac"
SECONDS, BLOCKS_A_SECOND = 10, 50
PEAKS = {"Peaks at 90% of the range": 0.9, "Peaks at 5%": 0.05}
RECORDINGS = 8  # of each stethoscope, evenly spread
RESAMPLER_LAG_S = 0.00125


@dataclass(frozen=True)
class Load:
    hz: float
    block_cycles: list[int]
    longest_cycles: int
    lost_samples: int

    @classmethod
    def of(cls, report: dict[str, Any], start_s: float, lost_samples: int) -> "Load":
        first = round(start_s * BLOCKS_A_SECOND)
        steady = report["block_cycles"][first : first + SECONDS * BLOCKS_A_SECOND - 1]
        return cls(report["hz"], steady[BLOCKS_A_SECOND:], report["longest_cycles"], lost_samples)

    @property
    def cycles_a_second(self) -> float:
        return float(np.mean(self.block_cycles)) * BLOCKS_A_SECOND

    @property
    def asleep(self) -> float:
        return 1 - self.cycles_a_second / self.hz

    @property
    def worst_share(self) -> float:
        return max(self.block_cycles) * BLOCKS_A_SECOND / self.hz


def _alone(image: Path, sound: Path) -> Load:
    with emulated(image, "--sound", sound, "--seconds", SECONDS) as board:
        board.process.wait()
    return Load.of(board.report, 0, 0)


def _streaming(image: Path, sound: Path) -> Load:
    with emulated(image, "--sound", sound) as board, Device(board.port) as device:
        device.capture(SECONDS)
        lost = device.health.lost_samples
    return Load.of(board.report, board.report["starts_s"][-1], lost)


@cache
def loads(data: Path) -> dict[str, Load]:
    """The emulators keep to real time, so they run side by side."""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        pico, microbit = (build(board, Path(folder)) for board in ("pico", "microbit"))
        runs = {
            "Pico, no host": pool.submit(_alone, pico, data / SOUND),
            "Pico, streaming": pool.submit(_streaming, pico, data / SOUND),
            "micro:bit, streaming": pool.submit(_streaming, microbit, data / SOUND),
        }
        return {name: run.result() for name, run in runs.items()}


def through_converter(cases: list[annotated.Case], peak: float) -> Score:
    """By the integer model of what the Pico does with its converter's codes."""
    total = Score()
    for case in cases:
        gain = peak / min(np.abs(case.recording.samples).max(), 1)
        samples = convert.from_unsigned(converter_codes(case.recording, gain), bits=12)
        heard = Recording(convert.resample(samples, rate_hz=CONVERTER_HZ) / 32768, 4000)
        total += score(case.rows, edgeheart.segment(heard).rows(), RESAMPLER_LAG_S)
    return total


def _hearing(data: Path) -> str:
    sets = {"circor": annotated.children(data)}
    sets |= {f"adults {letter}": annotated.adults(data, letter) for letter in annotated.ADULT_SETS}
    rows = [["F1", "Recordings", "The file itself", *PEAKS]]
    for name, cases in sets.items():
        few = cases[:: max(len(cases) // RECORDINGS, 1)][:RECORDINGS]
        scores = [annotated.score(few), *(through_converter(few, p) for p in PEAKS.values())]
        rows.append([name, str(len(few)), *(f"{each.f1:.1f}" for each in scores)])
    return markdown(rows)


def figures(data: Path) -> dict[str, str]:
    columns = {
        name: {
            "Clock, MHz": f"{load.hz / 1e6:g}",
            "Cycles for a second of sound": f"{round(load.cycles_a_second, -4):,.0f}",
            "Worst 20 ms block, cycles": f"{round(max(load.block_cycles), -3):,}",
            "Worst block, share of its 20 ms": f"{load.worst_share:.0%}",
            "Time asleep": f"{load.asleep:.0%}",
            "Longest time awake, ms": f"{load.longest_cycles / load.hz * 1000:.0f}",
            f"Samples lost in {SECONDS} s": str(load.lost_samples) if "stream" in name else "",
        }
        for name, load in loads(data).items()
    }
    rows = [[row, *(c[row] for c in columns.values())] for row in columns["Pico, no host"]]
    return {"boards": markdown([["", *columns], *rows]), "pico-hearing": _hearing(data)}
