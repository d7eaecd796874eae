import signal
import sys
import time
from types import SimpleNamespace

import pytest


@pytest.fixture
def invoke(monkeypatch, capsys):
    """Run the command in this process, where a test's stand-ins for hardware are."""
    from edgeheart_host.cli.main import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["edgeheart", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(exit_code=ended.value.code or 0, stdout=out, stderr=err)

    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    yield run
    for number, handler in handlers.items():
        signal.signal(number, handler)


@pytest.fixture
def state_when():
    """Wait for a state of the monitor, for as long as a very busy machine may take."""

    def wait(follower, wanted):
        give_up_s = time.monotonic() + 120
        while not wanted(state := follower.state()):
            assert time.monotonic() < give_up_s, state["problem"]
            time.sleep(0.05)
        return state

    return wait
