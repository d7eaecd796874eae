"""The last release, built from the history, and the files that its users stored."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

from support import ROOT, Version, missing, need_tool

RELEASE = "dff27ca"


@pytest.fixture(scope="session")
def released():
    """It is kept in build/, so that it is compiled once."""
    tree = ROOT / "build" / f"release-{RELEASE}"
    if not tree.is_dir():
        tree.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=tree.parent) as folder:
            archive, fresh = Path(folder, "release.zip"), Path(folder, "release")
            export = [need_tool("git"), "-C", ROOT, "archive", "-o", archive, RELEASE]
            if subprocess.run(export, capture_output=True).returncode:
                missing(f"this copy's history does not hold the release {RELEASE}")
            shutil.unpack_archive(archive, fresh)
            build = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
            subprocess.run(build, cwd=fresh, check=True)
            with suppress(OSError):  # another worker was first
                fresh.rename(tree)
    version = Version(tree)
    assert version.python("-c", "import edgeheart; print(edgeheart.__file__)").startswith(str(tree))
    return version


@pytest.fixture(scope="session")
def current():
    return Version(ROOT)


@pytest.fixture(scope="session")
def stored():
    """A recording, its analysis, a profile, weights and a type model, as the release wrote them."""
    folder = os.environ.get("EDGEHEART_RELEASED")
    if not folder or not Path(folder, RELEASE).is_dir():
        missing("EDGEHEART_RELEASED does not name the folder of files stored by earlier releases")
    return Path(folder, RELEASE).resolve()
