"""Time this version, the last release and BioSPPy in turn, recording by recording."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from edgeheart.arrays import Floats
from last_release import ROOT, released_tree

RECORDINGS = 64
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
_REPEATS = {"segment": 5, "analyze": 2, "biosppy": 2}  # of which the quickest counts


def recordings(data: Path, count: int = RECORDINGS) -> list[Path]:
    """Spread evenly over circor/val."""
    paths = sorted(data.glob("circor/val/*.flac"))
    return [paths[index * len(paths) // count] for index in range(count)]


@dataclass(frozen=True)
class _Racer:
    process: "subprocess.Popen[str]"

    def seconds(self, task: str, path: Path) -> float:
        assert self.process.stdin and self.process.stdout
        print(task, _REPEATS[task], path, file=self.process.stdin, flush=True)
        if answer := self.process.stdout.readline():
            return float(answer)
        raise RuntimeError(f"{task} failed on {path}")


@contextmanager
def _racer(tree: Path) -> Iterator[_Racer]:
    with subprocess.Popen(
        [sys.executable, "-P", ROOT / "bench/racer.py"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | _ONE_THREAD | {"PYTHONPATH": str(tree)},
    ) as process:
        assert process.stdout
        if Path(process.stdout.readline()).parent != tree / "edgeheart":
            raise RuntimeError(f"Python does not import the edgeheart in {tree}")
        yield _Racer(process)


@dataclass(frozen=True)
class Race:
    """Processor seconds for each recording, of this version and of a rival."""

    sound_s: Floats
    ours_s: Floats
    rival_s: Floats

    @property
    def ratio(self) -> float:
        return float(self.rival_s.sum() / self.ours_s.sum())

    @property
    def least_ratio(self) -> float:
        return float((self.rival_s / self.ours_s).min())

    def times_real_time(self, spent_s: Floats) -> float:
        return float(self.sound_s.sum() / spent_s.sum())


def race(paths: Sequence[Path], task: str, *, biosppy: bool = False) -> Race:
    """`segment` or `analyze` against the release's, or against BioSPPy where that succeeds."""
    with _racer(ROOT) as ours, _racer(ROOT if biosppy else released_tree()) as rival:
        rows = np.array(
            [
                (
                    soundfile.info(path).duration,
                    ours.seconds(task, path),
                    rival.seconds("biosppy" if biosppy else task, path),
                )
                for path in paths
            ]
        )
    return Race(*rows[np.isfinite(rows[:, 2])].T)
