"""What many tests share: running the command, and needing things that a machine may lack."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def missing(reason):
    """Skip on a user's machine; fail in CI, where everything must be present."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def need_tool(name):
    return shutil.which(name) or missing(f"{name} is not installed")


def run_cli(*args, **options):
    command = [sys.executable, "-m", "edgeheart_host", *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def output_of(*command, **options):
    """What a command that must succeed prints."""
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=900, **options)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")[-3000:]
    return done.stdout.decode()


@dataclass(frozen=True)
class Version:
    """A source tree of edgeheart whose C extension is built."""

    root: Path

    @property
    def environment(self):
        return os.environ | {"PYTHONPATH": f"{self.root}{os.pathsep}{self.root / 'host'}"}

    def python(self, *args, **options):
        return output_of(sys.executable, "-P", *args, env=self.environment, **options)
