"""Measure the manual's figures, and write each into its block.

A page holds `<!-- figures: NAME -->` ... `<!-- end -->`, on lines of their own or within one line.
A module bench/TOPIC_figures.py has `figures(data)`, which takes the folder of public recordings
and gives Markdown by NAME. `python bench/figures.py [TOPIC...]` runs those topics, or all.
"""

import argparse
import importlib
import os
import re
import sys
import traceback
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from edgeheart.files import write_text

ROOT = Path(__file__).resolve().parent.parent
_OPENING = re.compile(r"<!-- figures: ([\w.-]+) -->")
_BLOCK = re.compile(_OPENING.pattern + r"((?:(?!<!-- figures: ).)*?)<!-- end -->", re.S)


def markdown(rows: Iterable[Sequence[str]]) -> str:
    """A table whose first row is its header. All columns but the first are set to the right."""
    header, *body = rows
    rule = ("---", *("---:" for _ in header[1:]))
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body))


def topics(root: Path) -> list[str]:
    return sorted(path.stem.removesuffix("_figures") for path in root.glob("bench/*_figures.py"))


def blocks(root: Path) -> dict[str, Path]:
    """The page of each block. A block must be closed, and must stand once in the manual."""
    found: dict[str, Path] = {}
    for page in (root / "README.md", *sorted(root.glob("docs/**/*.md"))):
        text = page.read_text("utf-8")
        closed = [block[1] for block in _BLOCK.finditer(text)]
        for name in _OPENING.findall(text):
            if name not in closed:
                raise ValueError(f"{page.name}: the block {name} has no <!-- end -->")
            if name in found:
                raise ValueError(f"the block {name} is in {found[name].name} and in {page.name}")
            found[name] = page
    return found


def rewrite(page: Path, figures: Mapping[str, str]) -> None:
    def filled(block: re.Match[str]) -> str:
        if block[1] not in figures:
            return block[0]
        text = figures[block[1]].strip("\n")
        if "\n" in block[2] or "\n" in text:
            text = f"\n\n{text}\n\n"  # Markdown would take an adjoining comment for a table's row
        return f"<!-- figures: {block[1]} -->{text}<!-- end -->"

    write_text(page, _BLOCK.sub(filled, page.read_text("utf-8")), overwrite=True)


def publish(root: Path, data: Path, chosen: Sequence[str] = ()) -> list[str]:
    """Write the blocks of the chosen topics, or of all, and list what went wrong.

    A topic that fails does not stop the others.
    """
    pages, faults = blocks(root), []
    writers: dict[str, str] = {}
    for topic in chosen or topics(root):
        print(f"Measuring {topic}", file=sys.stderr, flush=True)
        try:
            figures = importlib.import_module(f"{topic}_figures").figures(data)
        except Exception as error:
            traceback.print_exc()
            faults.append(f"{topic} failed: {error}")
            continue
        for name, text in figures.items():
            if writers.setdefault(name, topic) != topic:
                faults.append(f"both {writers[name]} and {topic} write {name}")
            elif name not in pages:
                faults.append(f"{topic} writes {name}, which no page holds:\n{text}")
            else:
                rewrite(pages[name], {name: text})
    if not chosen:
        faults += [f"nothing writes {n} in {p.name}" for n, p in pages.items() if n not in writers]
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the manual's figures and write them in.")
    known = topics(ROOT)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"of {', '.join(known)}")
    chosen = parser.parse_args().topics
    if unknown := sorted(set(chosen) - set(known)):
        parser.error(f"no topic {unknown[0]}; there are {', '.join(known)}")
    data = os.environ.get("EDGEHEART_DATA")
    if not data or not Path(data).is_dir():
        parser.error("set EDGEHEART_DATA to the folder of public recordings")
    sys.path += [str(ROOT / "host"), str(ROOT / "tests")]  # the training code; the test signals
    try:
        faults = publish(ROOT, Path(data), chosen)
    except ValueError as error:
        faults = [str(error)]
    if faults:
        sys.exit("\n".join(f"error: {fault}" for fault in faults))


if __name__ == "__main__":
    main()
