"""The monitor in a terminal, for use over SSH."""

import sys
import time
from typing import Any

import numpy as np
from rich.console import Console
from rich.live import Live
from rich.text import Text

from edgeheart_host.monitor.follower import Follower
from edgeheart_host.text import plain

_BARS = " ▁▂▃▄▅▆▇█"
_MARKS = {"noise": "~", "gap": "x", "s1": "1", "s2": "2"}


def strip(signal: dict[str, Any], width: int) -> list[str]:
    """Two lines across the window: the sound's swing, and under it the events."""
    sound = np.array(signal["sound"], dtype=float)
    size = round(signal["window_s"] / signal["step_s"])
    columns = np.array_split(
        np.pad(np.nan_to_num(sound), (size - len(sound), 0), "edge" if len(sound) else "constant"),
        width,
    )
    swings = np.array([np.ptp(column) for column in columns])
    heights = np.rint(swings / max(swings.max(), 16) * (len(_BARS) - 1)).astype(int)
    marks = [" "] * width

    def column_of(time_s: float) -> int:
        return int(
            np.clip(width * (1 + (time_s - signal["end_s"]) / signal["window_s"]), 0, width - 1)
        )

    for kind, mark in _MARKS.items():
        for event in (event for event in signal["events"] if event["kind"] == kind):
            first, last = column_of(event["start_s"]), column_of(event["end_s"])
            for column in [(first + last) // 2] if mark.isdigit() else range(first, last + 1):
                marks[column] = mark
    return ["".join(_BARS[height] for height in heights), "".join(marks)]


def _bar(share: float) -> str:
    return ("█" * round(10 * min(share, 1))).ljust(10, "░")


def _screen(state: dict[str, Any], width: int) -> Text:
    lines = [
        state["device"],
        state["problem"],
        *strip(state["signal"], width),
        f"Last {state['signal']['window_s']} s. 1: S1, 2: S2, ~: noise, x: gap. Ctrl-C ends.",
        "",
        *(
            f"{name.capitalize():<11}{_bar(meter['share'])} {meter['value']:<11}{meter['detail']}"
            for name, meter in state["meters"].items()
        ),
        *(f"{card['title']:<22}{card['value']:<11}{card['detail']}" for card in state["cards"]),
    ]
    return Text("\n".join(map(plain, lines)))


def show(follower: Follower, end_s: float) -> None:
    """Until this monotonic time, redraw on a terminal; elsewhere, print a line a second."""
    if sys.stdout.isatty():
        with Live(console=Console(), auto_refresh=False) as live:
            while time.monotonic() < end_s:
                follower.check()
                live.update(_screen(follower.state(), min(live.console.width, 300)), refresh=True)
                time.sleep(0.1)
        return
    while (left_s := end_s - time.monotonic()) > 0:
        time.sleep(min(left_s, 1))
        follower.check()
        state = follower.state()
        figures = "; ".join(f"{card['title']}: {card['value']}" for card in state["cards"])
        figures += "".join(f"; {n.capitalize()}: {m['value']}" for n, m in state["meters"].items())
        print(plain(f"{figures}. {state['problem']}".rstrip()), flush=True)
