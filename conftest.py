import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from support import ROOT, missing

# Commands that the tests start run this checkout too, whichever one is installed.
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, (str(ROOT), str(ROOT / "host"), os.environ.get("PYTHONPATH")))
)

# A background job starts with Ctrl-C ignored, and the commands under test would inherit that.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    folder = os.environ.get("EDGEHEART_DATA")
    if not folder or not Path(folder, "circor").is_dir():
        missing("EDGEHEART_DATA does not name the folder of public recordings")
    return Path(folder)
