"""NAME.edgeheart.jsonl, beside a recording from a device: its gaps, channels, events and origin.

It holds one JSON object a line: the header, then records, so that a recorder only ever appends.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.errors import InputError
from edgeheart.io.source import Source

FORMAT, VERSION = "edgeheart-recording", 1


def path_beside(recording: Path) -> Path:
    return recording.with_suffix(".edgeheart.jsonl")


def records(path: Path) -> Iterator[dict[str, Any]]:
    """The header, then each record. A last line that a kill cut short is left out."""
    with path.open("rb") as file:
        for number, line in enumerate(file, start=1):
            try:
                record = dict(json.loads(line))
            except (ValueError, TypeError) as error:
                if number > 1 and not line.endswith(b"\n"):
                    return
                raise InputError(f"line {number} of {path.name} is not a JSON object") from error
            if number == 1 and (record.get("format"), record.get("version")) != (FORMAT, VERSION):
                found = f"{record.get('format')!r}, version {record.get('version')}"
                raise InputError(f"{path.name} is {found}; this release reads {FORMAT} {VERSION}")
            yield record


def apply(source: Source, path: Path) -> Source:
    """Name the channels, turn lost samples into NaN, and pass on the recorder's warnings."""
    names, lost = source.names, []
    try:
        for record in records(path):
            if "format" in record:
                names = [str(name) for name in record["channels"]]
            elif record.get("kind") == "lost":
                lost.append((int(record["first_sample"]), int(record["samples"])))
            elif record.get("kind") == "warning":
                source.warnings.append(f"While recording: {record.get('text')}")
    except (KeyError, TypeError, ValueError) as error:
        cause = error if isinstance(error, InputError) else f"{path.name} has a bad field: {error}"
        raise InputError(str(cause)) from error
    if len(names) != len(source.names):
        raise InputError(
            f"{path.name} names {len(names)} channels, but the sound has {len(source.names)}"
        )

    def blocks() -> Iterator[Floats]:
        at = 0
        for block in source.blocks():
            for first, count in lost:
                block[max(first - at, 0) : max(first + count - at, 0)] = np.nan
            at += len(block)
            yield block

    return replace(source, names=names, blocks=blocks)
