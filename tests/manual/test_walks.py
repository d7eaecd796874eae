"""The examples of the manual run, and print what the pages show."""

import re

import pytest

import walks
from support import ROOT, need_tool

TOOLS = {"make emulate": ("make", "arm-none-eabi-gcc", "qemu-system-arm"), "$ cc ": ("cc",)}
# These depend on the processor, the compiler and the weights; other tests hold the measures.
VARIES = r"\b[0-9a-f]{8}\b|\b[0-9a-f]*\d[0-9a-f]*\b(?=\s+build/)|[-+]?\d+(\.\d+)?(e[-+]?\d+)?"
DESKTOP_CHECK = r"^\S+: (avx2|neon) C is bit-exact.*?\n\n"


def words(page):
    page = re.sub(DESKTOP_CHECK, "", page, flags=re.S | re.M)
    return [line.split() for line in re.sub(VARIES, "N", page).splitlines()]


@pytest.mark.parametrize("name", walks.PAGES)
def test_a_page_shows_what_its_commands_print(name):
    page = (ROOT / name).read_text("utf-8")
    assert "```console\n$ " in page or "```\n\n```text\n" in page
    for tool in (tool for sign, tools in TOOLS.items() if sign in page for tool in tools):
        need_tool(tool)
    assert words(walks.walk(page)) == words(page), "bench/walks.py rewrites the output"


def test_stale_output_and_a_failing_command_are_seen():
    page = "```sh\n# note.txt\n```\n\n```console\n$ cat note.txt\nsomething else\n```\n"
    assert walks.walk(page) == page.replace("something else", "# note.txt")
    assert words(walks.walk(page)) != words(page)
    program = "```python\nprint('new')\n```\n\n```text\nold\n```\n"
    assert walks.walk(program) == program.replace("old", "new")
    with pytest.raises(walks.Failed, match="absent"):
        walks.walk("```console\n$ cat absent\n```\n")
