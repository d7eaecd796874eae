"""The sdist and the wheel that `make dist` builds each do the main job, away from the checkout."""

import os
import shutil
import sys
import tomllib
from pathlib import Path

import edgeheart
from support import ROOT, output_of

MAIN_JOB = Path(__file__).with_name("main_job.py")
NOT_SOURCE = (".*", "build", "dist", "*.egg-info", "*.so", "*.pyd", "__pycache__", "node_modules")


def test_the_sdist_and_the_wheel_each_run_elsewhere(tmp_path):
    checkout, dist = tmp_path / "checkout", tmp_path / "dist"
    shutil.copytree(ROOT, checkout, ignore=shutil.ignore_patterns(*NOT_SOURCE))
    bare = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    output_of(sys.executable, "-m", "build", "--no-isolation", "-o", dist, checkout, env=bare)
    shutil.rmtree(checkout)
    (sdist,), (wheel,) = dist.glob("*.tar.gz"), dist.glob("*.whl")
    assert "-cp311-abi3-" in wheel.name

    for package in (sdist, wheel):
        site = tmp_path / f"site{package.suffix}"
        offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--target"]
        output_of(sys.executable, "-m", "pip", "install", *offline, site, package, env=bare)
        installed = {path.name for path in site.iterdir() if path.suffix == ""}
        assert installed - {"bin"} == {"edgeheart", "edgeheart_host"}
        printed = output_of(sys.executable, "-P", MAIN_JOB, env=bare | {"PYTHONPATH": str(site)})
        assert [Path(line).is_relative_to(site) for line in printed.splitlines()] == [True, True]


def test_the_two_statements_of_the_version_agree():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["version"] == edgeheart.__version__
