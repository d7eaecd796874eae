"""Results to standard output, warnings to standard error. Users' text stays text."""

import json
import re
import sys
from collections.abc import Iterable, Sequence

from edgeheart_host.text import plain


def say(text: str = "") -> None:
    print(plain(text), flush=True)


def warn(text: str) -> None:
    print(f"warning: {plain(text)}", file=sys.stderr)


def complain(text: object) -> None:
    print(f"error: {plain(text)}", file=sys.stderr)


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def figure(value: float | None, digits: int = 1) -> str:
    """A dash stands for what is not known."""
    return "-" if value is None else f"{value:.{digits}f}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Columns of numbers are set to the right. Nothing is cut or wrapped, so lines can be piped."""
    from rich.cells import cell_len

    cells = [[plain(cell) for cell in row] for row in (header, *rows)]
    if len(cells) == 1:
        return
    for index, column in enumerate(zip(*cells, strict=True)):
        width = max(map(cell_len, column))
        numbers = all(re.fullmatch(r"[-+\d.,%]*", cell) for cell in column[1:])
        for row in cells:
            padding = " " * (width - cell_len(row[index]))
            row[index] = padding + row[index] if numbers else row[index] + padding
    print("\n".join("  ".join(row).rstrip() for row in cells), flush=True)
