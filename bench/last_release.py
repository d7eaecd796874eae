"""The last release, built from the history."""

import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "dff27ca"


def released_tree() -> Path:
    """Its source, with the C extension. It is kept in build/, so that it is compiled once."""
    tree = ROOT / "build" / f"release-{RELEASE}"
    if not tree.is_dir():
        tree.parent.mkdir(exist_ok=True)
        with TemporaryDirectory(dir=tree.parent) as folder:
            archive, fresh = Path(folder, "release.zip"), Path(folder, "release")
            export = ["git", "-C", str(ROOT), "archive", "-o", str(archive), RELEASE]
            if subprocess.run(export, capture_output=True).returncode:
                raise LookupError(f"this copy's history does not hold the release {RELEASE}")
            shutil.unpack_archive(archive, fresh)
            build = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
            subprocess.run(build, cwd=fresh, check=True)
            with suppress(OSError):  # another process was first
                fresh.rename(tree)
    return tree
