"""The text that OpenSignals saves from BITalino and biosignalsplux boards."""

import json
import re
from collections.abc import Sequence

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.errors import InputError
from edgeheart.io import columns
from edgeheart.io.cells import parse
from edgeheart.io.channel_names import in_order
from edgeheart.io.source import ReadOptions, Source
from edgeheart.io.text import Text, content

_BOOKKEEPING = re.compile(r"nSeq|D[IO]|[IO]\d")  # the frame's number, and the digital pins


def recognises(head: Sequence[str]) -> bool:
    marked = any("opensignals text file format" in line.lower() for line in head[:3])
    return marked and any('"column"' in line for line in head[:5])


def _header(head: Sequence[str]) -> tuple[list[str], float | None]:
    """The name of each column of each board, with its kind of sensor; and the rate."""
    line = next(line for line in head if '"column"' in line)
    names, rates_hz = [], set()
    try:
        boards = json.loads(line[line.index("{") : line.rindex("}") + 1]).values()
        for board in sorted(boards, key=lambda board: board.get("position", 0)):
            titles = [str(title) for title in board["column"]]
            analogue = [i for i, title in enumerate(titles) if not _BOOKKEEPING.fullmatch(title)]
            for key in ("label", "sensor"):
                for i, word in zip(analogue, board.get(key, ()), strict=False):
                    if word not in ("RAW", "CUSTOM", *titles[i].split()):
                        titles[i] += f" {word}"
            names += titles
            rates_hz.add(float(board.get("sampling rate", 0)))
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"its OpenSignals header cannot be read ({error})") from error
    return names, rates_hz.pop() or None if len(rates_hz) == 1 else None


def _places(sequence: Floats) -> Floats | None:
    """Each row's place if frames were lost, by a number that wraps round at a power of two."""
    if not (np.isfinite(sequence).all() and sequence.max() >= 1):
        return None
    steps = np.diff(sequence) % 2 ** np.ceil(np.log2(sequence.max() + 1))
    if np.mean(steps == 1) < 0.9 or (steps <= 1).all():
        return None
    return np.append(0, np.cumsum(np.maximum(steps, 1)))


def read(text: Text, options: ReadOptions) -> Source:
    names, rate_hz = _header(text.head)
    first = next((line for _, line in content(text.head)), "")
    table = parse(text.rows(0), next((d for d in "\t;," if d in first), " "), options)
    if len(names) != len(table.names):
        raise InputError(f"its header names {len(names)} columns, but it has {len(table.names)}")
    kept = [i for i, name in enumerate(names) if not _BOOKKEEPING.fullmatch(name)]
    if not kept or len(in_order(options.channels)) > len(kept):
        kept = list(range(len(names)))
    values = table.values[:, kept]
    if names[0] == "nSeq" and len(values) > 1 and (at := _places(table.values[:, 0])) is not None:
        values = columns.spread(values, at)
    source = Source.of(values, rate_hz, [names[i] for i in kept])
    source.warnings += table.warnings
    return source
