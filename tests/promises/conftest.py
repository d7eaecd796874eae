"""The last release, built from the history, and the files that its users stored."""

import os
from pathlib import Path

import pytest

from last_release import RELEASE, released_tree
from support import ROOT, Version, missing, need_tool


@pytest.fixture(scope="session")
def released():
    need_tool("git")
    try:
        tree = released_tree()
    except LookupError as error:
        missing(str(error))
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
