"""How much the kernel rests off the chest, and how soon it hears a heart again."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from annotated import ADULT_SETS, adults, children, score
from edgeheart.kernel.recordings import segment
from figures import markdown
from idle_trials import IDLE, beats_later, resting_share, surroundings

Table = Iterator[tuple[str, ...]]


def _rest(data: Path) -> Table:
    yield "What it hears", "Seconds", "Time at rest"
    for name, samples in surroundings(data):
        label = name.replace("_", " ").capitalize()
        yield label, f"{len(samples) / 4000:.0f}", f"{resting_share(samples):.0%}"


def _waking(data: Path) -> Table:
    yield "", "Wakings", "No later", "A beat later", "Later still", "F1 awake", "F1 with idle"
    groups = {"Children": children(data)} | {
        f"Adults, set {x}": adults(data, x) for x in ADULT_SETS
    }
    for name, cases in groups.items():
        later = beats_later(cases)
        counts = len(later), *map(np.sum, (later <= 0, later == 1, later > 1))
        scores = score(cases), score(cases, lambda recording: segment(recording, IDLE))
        yield name, *map(str, counts), *(f"{found.f1:.1f}" for found in scores)


def figures(data: Path) -> dict[str, str]:
    return {"idle-rest": markdown(_rest(data)), "idle-waking": markdown(_waking(data))}
