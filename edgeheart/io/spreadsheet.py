"""Samples in a workbook, through calamine. Each sheet is read as text would be."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from edgeheart.errors import InputError
from edgeheart.io import columns
from edgeheart.io.source import ReadOptions, Source, pick
from edgeheart.io.text import MOST_BYTES, Text

MOST_CELLS = 2**25  # from a sheet's first cell to its last; calamine holds each, even if empty
_LEAST_ROWS = 100  # a sheet with fewer is notes, if there is a longer one
_CELL = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d+)["'][^>]*(?<!/)>""")  # one with something in it


def _check_size(path: Path) -> None:
    """Before it is unpacked."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise InputError(f"unpacked, it is over the limit of {MOST_BYTES >> 20} MB for text")
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            letters, height, tail = {b"A"}, 0, b""
            with archive.open(name) as sheet:
                while piece := sheet.read(1 << 20):
                    cells, tail = _CELL.findall(tail + piece), piece[-200:]
                    letters.update(letter for letter, _ in cells)
                    height = max(height, *(int(row) for _, row in cells), 0)
            width = max(sum((c - 64) * 26**i for i, c in enumerate(x[::-1])) for x in letters)
            if width * height > MOST_CELLS:
                raise InputError(
                    f"a sheet spans {width * height:,} cells; the limit is {MOST_CELLS:,}"
                )


def _cell(value: object) -> str:
    if type(value) is date:  # calamine gives a time at midnight as a date
        return f"{value} 00:00:00"
    return " ".join(value.replace('"', "").split()) if isinstance(value, str) else str(value)


def _text(sheet: Any) -> Text:
    def lines() -> Iterator[str]:
        for row in sheet.iter_rows():
            line = "\t".join(map(_cell, row))
            yield line if sheet.width > 1 or not isinstance(row[0], str) else row[0]
        yield ""

    return Text(lines)


def sheets(path: Path) -> list[tuple[str, int, Text]]:
    """The name, height and text of each sheet that is not empty."""
    from python_calamine import CalamineWorkbook

    try:
        _check_size(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        found = [book.get_sheet_by_name(name) for name in book.sheet_names]
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a fault in calamine's Rust is no Exception
        raise InputError(
            f"it is not a spreadsheet that can be read ({error}); if it is an archive, unpack it"
        ) from error
    return [(sheet.name, sheet.height, _text(sheet)) for sheet in found if sheet.height]


def read(path: Path, options: ReadOptions) -> Source:
    from edgeheart.io.search import holds_samples

    found = sheets(path)
    found = (
        [sheet for sheet in found if holds_samples(sheet[2].head)]
        or [sheet for sheet in found if sheet[1] >= _LEAST_ROWS]
        or found
    )
    if not found:
        raise InputError("its sheets are empty")
    if len(found) == 1 and str(options.recording).casefold() != found[0][0].casefold():
        return columns.read_text(found[0][2], options)  # the sheet may hold several itself
    _, _, text = found[pick([(name, f"{rows:,} rows") for name, rows, _ in found], options)]
    return replace(columns.read_text(text, replace(options, recording=None)), picked=True)
