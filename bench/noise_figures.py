"""How well each detector marks noise: bursts that we plant, and spans that a data set marks."""

from collections.abc import Iterator
from pathlib import Path
from typing import get_args

import bursts
import edgeheart
from annotated import children
from edgeheart import quality
from figures import markdown

Table = Iterator[tuple[str, ...]]
_STRIDE = 3  # Carvalho's detector is slow, so it gets every third recording


def detector(name: quality.Detector) -> bursts.Detector:
    return lambda found: quality.with_noise(found, edgeheart.segment(found), name).noise


def _planted(data: Path) -> Table:
    names = get_args(quality.Detector)
    cases = {name: children(data)[:: 1 if name == "kernel" else _STRIDE] for name in names}
    yield "%", *(f"`{name}`" for name in names)
    yield "Clean time kept", *(f"{bursts.kept(cases[n], detector(n)):.1f}" for n in names)
    kinds = {"Other clips of the kinds trained on": bursts.held_out_clips(data)}
    kinds |= {name: [clips] for name, clips in bursts.other_kinds(data).items()}
    for kind, clips in kinds.items():
        caught = (bursts.caught(cases[name], clips, detector(name)) for name in names)
        yield f"Caught: {kind.lower()} ({sum(map(len, clips))})", *(f"{x:.1f}" for x in caught)


def _marked(data: Path) -> Table:
    found = {name: bursts.marked(data, detector(name)) for name in get_args(quality.Detector)}
    yield "%", *(f"`{name}`" for name in found)
    rows = f"Of the {found['kernel'][0]} spans, touched", "Their time flagged", "Other time kept"
    for column, row in enumerate(rows, 1):
        yield row, *(f"{shares[column]:.0f}" for shares in found.values())


def figures(data: Path) -> dict[str, str]:
    return {"noise-bursts": markdown(_planted(data)), "noise-marked": markdown(_marked(data))}
