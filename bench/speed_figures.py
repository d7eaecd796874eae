"""Speed on the desktop: beside the last release, BioSPPy and ONNX Runtime; and of the commands."""

import os
import platform
import re
import statistics
import subprocess
import sys
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import soundfile

import desktop
import peer_onnx
from edgeheart.kernel import binding
from figures import markdown
from mcu_images import output
from race import Race, race, recordings

Table = Iterator[tuple[str, ...]]
# Each race's task, whether its rival is BioSPPy, and the least ratio that will do.
RACES = {
    "`segment` against the last release": ("segment", False, 1.7),
    "`segment` against BioSPPy": ("segment", True, 60),
    "`analyze` against the last release": ("analyze", False, 2),
}
COMMANDS_S = {"--help": 0.3, "analyze": 1.5, "report": 5}
FOLDER_TIMES_REAL_TIME = 300


def _rounded(speed: float | None) -> str:
    return "" if speed is None else f"{float(format(speed, '.3g')):,.0f}"


def _machine() -> str:
    facts = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    model = re.search(r"^model name\s*: (.*)", facts, re.M)
    return (
        f"{model[1] if model else platform.machine()} with {os.cpu_count()} cores "
        f"(`{binding.Kernel().code_path}`), Python {platform.python_version()}, "
        f"C compiler {output('cc', '-dumpversion').strip()} and ONNX Runtime {peer_onnx.VERSION}"
    )


def _races(results: dict[str, Race]) -> Table:
    yield "Times real time", "Recordings", "Ours", "Theirs", "Ratio", "Target", "Least ratio"
    for name, found in results.items():
        speeds = (_rounded(found.times_real_time(spent)) for spent in (found.ours_s, found.rival_s))
        ratios = (f"{ratio:.3g}" for ratio in (found.ratio, RACES[name][2], found.least_ratio))
        yield name, str(len(found.ours_s)), *speeds, *ratios


def _stages(data: Path) -> Table:
    samples = desktop.real_sound(data)
    speeds = desktop.c_speeds(samples) | {"float": desktop.float_speeds(samples)}
    peer = desktop.onnx_speed(samples)
    yield "Times real time", "Portable C", "Tuned, by frames", "Tuned, by blocks", "Float reference"
    for stage in (*desktop.STAGES, "whole"):
        yield stage.capitalize(), *(_rounded(way.get(stage)) for way in speeds.values())
    yield (
        f"Network, as a ratio to ONNX Runtime's {_rounded(peer)}",
        *(f"{way['network'] / peer:.2f}" if "network" in way else "" for way in speeds.values()),
    )


def _wall_s(rounds: int, *arguments: object) -> float:
    command = [sys.executable, "-m", "edgeheart_host", *map(str, arguments)]
    run = partial(subprocess.run, command, check=True, capture_output=True)
    return statistics.median(timeit.repeat(run, repeat=rounds, number=1))


def command_s(name: str, data: Path) -> float:
    """The whole process, on a file of 30 s."""
    with TemporaryDirectory() as folder:
        sound, page = Path(folder, "chest.wav"), Path(folder, "page.html")
        soundfile.write(sound, desktop.real_sound(data), 4000)
        arguments: dict[str, list[str | Path]] = {
            "analyze": [sound],
            "report": [sound, "--out", page, "--overwrite"],
        }
        return _wall_s(3, name, *arguments.get(name, []))


def folder_times_real_time(data: Path) -> float:
    seconds: float = sum(soundfile.info(path).duration for path in data.glob("circor/val/*.flac"))
    return seconds / _wall_s(1, "analyze", data / "circor/val", "--json", "--jobs", 2)


def _commands(data: Path) -> Table:
    yield "Command", "Measured", "Target"
    for name, most_s in COMMANDS_S.items():
        yield f"`edgeheart {name}`", f"{command_s(name, data):.2f} s", f"{most_s} s"
    yield (
        "`edgeheart analyze --jobs 2` on `circor/val`, times real time",
        *map(_rounded, (folder_times_real_time(data), FOLDER_TIMES_REAL_TIME)),
    )


def figures(data: Path) -> dict[str, str]:
    paths = recordings(data)
    results = {name: race(paths, task, biosppy=peer) for name, (task, peer, _) in RACES.items()}
    release, biosppy, _ = results.values()
    return {
        "speed-machine": _machine(),
        "speed-races": markdown(_races(results)),
        "speed-stages": markdown(_stages(data)),
        "speed-commands": markdown(_commands(data)),
        "headline-speed": f"`segment` runs at {_rounded(release.times_real_time(release.ours_s))} "
        f"times real time on one core, {biosppy.ratio:.0f} times as fast as BioSPPy",
    }
