"""Remake every fitted number that ships, in the order in which they depend on each other."""

import argparse
import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
FITTED = (
    "edgeheart/kernel/weights.json",
    "csrc/kernel/weights.c",
    "edgeheart/quality/fitted.py",
    "edgeheart/quality/fitted_noise.py",
    "edgeheart/murmur/model.npz",
    "edgeheart/segmentation/fitted.py",
)
_SOURCES = ("circor", "adults", "exercise")
_SHARES = ("11", "8", "1")  # of the training clips, for each source
# Each pass of the network's training starts from the one before.
_PASSES = (
    "--steps 30000",
    "--calibrate --steps 50000 --learning-rate 0.004 --seed 1",
)
_SMOKE_EVERY = 20  # one recording in so many leaves enough poor ones to fit the grade by folds

Step = list[str | Path]  # arguments of Python


def recipe(data: Path, scratch: Path, *, smoke: bool = False) -> list[Step]:
    """The steps, to be run from the top of a checkout. The passes' results go into `scratch`."""

    def short(flags: str) -> list[str]:
        return flags.split() if smoke else []

    subjects, shipped = data / "circor/subjects.csv", FITTED[0]
    few = scratch / "data" if smoke else data
    network: Step = ["-m", "training.network", *(few / name / "train" for name in _SOURCES)]
    network += ["--shares", *_SHARES, "--noise", data / "noise", "--subjects", subjects]
    steps: list[Step] = []
    start: Step = []
    for number, flags in enumerate(_PASSES, 1):
        out = shipped if number == len(_PASSES) else scratch / f"pass-{number}.json"
        steps.append([*network, *start, *flags.split(), "--overwrite", "--out", out])
        steps[-1] += short("--steps 2 --learning-rate 0.0001")
        # A few steps from random weights hear no heart, and the later fits need its beats.
        start = ["--start-from", shipped if smoke else out]
    return [
        *steps,
        ["-m", "training.tables"],
        ["setup.py", "--quiet", "build_ext", "--inplace", "--force"],
        ["-m", "training.grade", few],
        ["-m", "training.periodicity", data, *short("--recordings 1")],
        ["-m", "training.murmur", data, *short(f"--smoke --out {FITTED[4]}")],
        ["-m", "training.fit_methods", data / "circor/train", subjects, *short("--recordings 8")],
        ["-m", "edgeheart_host", "demo"],  # which also proves the new C tables bit-exact
    ]


def _thin(data: Path, out: Path) -> None:
    """Copy a few training recordings of each source, with their labels."""
    for source in _SOURCES:
        sounds = sorted((data / source / "train").glob("*.flac"))[::_SMOKE_EVERY]
        kept = {sound.stem for sound in sounds}
        (out / source / "train").mkdir(parents=True)
        for path in (data / source / "train").iterdir():
            if path.name.partition(".")[0] in kept:
                shutil.copyfile(path, out / path.relative_to(data))
        for table in (data / source).glob("*.csv"):
            with table.open(newline="", encoding="utf-8") as file:
                header, *rows = csv.reader(file)
            with (out / source / table.name).open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows([header, *(row for row in rows if kept & set(row))])


def _copy_checkout(out: Path) -> None:
    built = shutil.ignore_patterns("__pycache__", "node_modules", "*.egg-info")
    for folder in ("csrc", "edgeheart", "host"):
        shutil.copytree(ROOT / folder, out / folder, ignore=built)
    for name in ("LICENSE", "README.md", "native.py", "pyproject.toml", "setup.py"):
        shutil.copy(ROOT / name, out)


def _run(steps: list[Step], root: Path) -> None:
    environment = os.environ | {"PYTHONPATH": f"{root}{os.pathsep}{root / 'host'}"}
    for number, step in enumerate(steps, 1):
        print(f"Step {number} of {len(steps)}: python", *step, flush=True)
        if subprocess.run([sys.executable, *step], cwd=root, env=environment).returncode:
            sys.exit(f"error: step {number} failed, so the later ones were not run")


def _smoke(data: Path) -> None:
    with TemporaryDirectory(prefix="edgeheart-smoke-") as temporary:
        copy = Path(temporary)
        _copy_checkout(copy)
        _thin(data, copy / "data")
        before = {name: (copy / name).stat().st_mtime_ns for name in FITTED}
        _run(recipe(data, copy, smoke=True), copy)
        if stale := [name for name in FITTED if (copy / name).stat().st_mtime_ns == before[name]]:
            sys.exit(f"error: no step wrote {', '.join(stale)}")
    print("Every step ran, in a copy of the checkout. Nothing here has changed.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.remake", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public recordings")
    parser.add_argument("--smoke", action="store_true", help="run each step briefly, in a copy")
    options = parser.parse_args()
    data = options.data.resolve()
    for folder in (*(f"{source}/train" for source in _SOURCES), "noise"):
        if not (data / folder).is_dir():
            parser.error(f"{data} has no {folder}; docs/data.md says how to build it")
    if options.smoke:
        _smoke(data)
    else:
        (ROOT / "build").mkdir(exist_ok=True)
        _run(recipe(data, ROOT / "build"), ROOT)
        print("Remade", *FITTED, sep="\n  ")


if __name__ == "__main__":
    main()
