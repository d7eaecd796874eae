"""docs/reference.md lists the whole public surface, and nothing else."""

import importlib
import inspect
import re

import pytest
import typer

from edgeheart_host.cli.main import app
from support import ROOT

PAGE = (ROOT / "docs/reference.md").read_text("utf-8")
PARTS = ("edgeheart.convert", "edgeheart.envelopes")  # only the listed names of these are public


def section(title):
    return re.search(rf"^#+ {re.escape(title)}\n(.*?)(?=^#|\Z)", PAGE, re.S | re.M)[1]


def rows(title):
    """The cells of each row of a section's tables, without the headers."""
    bodies = re.findall(r"^\|-.*\n((?:\|.*\n)+)", section(title), re.M)
    return [line.split("|")[1:-1] for body in bodies for line in body.splitlines()]


def quoted(cell):
    return re.findall(r"`([^`]+)`", cell)


MODULES = {
    module: dict(name.partition("(")[::2] for row in rows(f"`{module}`") for name in quoted(row[0]))
    for module in re.findall(r"^### `(edgeheart[\w.]*)(?<!\.h)`$", PAGE, re.M)
}


def arguments(function):
    names = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in names:
            names.append("*")
        names.append(parameter.name)
    return f"{', '.join(names)})"


@pytest.mark.parametrize("name", MODULES)
def test_a_module_exports_what_is_listed(name):
    module, listed = importlib.import_module(name), MODULES[name]
    assert name in PARTS or sorted(listed) == sorted(module.__all__)
    for member, shown in listed.items():
        item = getattr(module, member)
        assert shown == (arguments(item) if inspect.isfunction(item) else ""), member


def test_every_package_that_exports_names_is_listed():
    exporting = {
        ".".join(path.relative_to(top.parent).parts[:-1])
        for top in (ROOT / "edgeheart", ROOT / "host/edgeheart_host")
        for path in (top / "__init__.py", *top.glob("*/__init__.py"))
        if "__all__" in path.read_text("utf-8")
    }
    assert exporting == set(MODULES) - set(PARTS)


def test_the_manual_uses_only_listed_names():
    text = "".join(
        path.read_text("utf-8") for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
    )
    used = {
        f"{module}.{name}"
        for module, names in re.findall(r"^from (edgeheart\S*) import (.*)", text, re.M)
        for name in names.split(", ")
    }
    used |= set(re.findall(r"(?<![\w./])edgeheart(?:_host)?(?:\.\w+)+", text))
    listed = {*MODULES, *(f"{module}.{name}" for module in MODULES for name in MODULES[module])}
    assert sorted(used - listed - {"edgeheart.h", "edgeheart.__version__"}) == []


def flags_of(command, words=()):
    if words and not hasattr(command, "commands"):
        every = (flag for option in command.params for flag in option.opts + option.secondary_opts)
        yield " ".join(words), sorted(flag for flag in every if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags_of(inner, (*words, word))


def test_the_commands_have_the_listed_flags():
    shared = {name.strip(): quoted(flags) for name, flags, _ in rows("Shared flags")}
    listed = {
        re.match(r"[a-z -]+(?<! )", quoted(command)[0])[0]: sorted(
            {*quoted(flags), *(flag for name in shared if name in flags for flag in shared[name])}
        )
        for command, _, flags in rows("Commands")
    }
    assert listed == dict(flags_of(typer.main.get_command(app)))


@pytest.mark.parametrize("header", sorted(path.name for path in ROOT.glob("csrc/include/*.h")))
def test_a_header_declares_the_listed_functions(header):
    text = (ROOT / "csrc/include" / header).read_text("utf-8")
    declared = re.findall(r"^(?!typedef)\w[\w *]*?\b(eh_\w+)\(", text, re.M)
    assert sorted(name for row in rows(f"`{header}`") for name in quoted(row[0])) == sorted(
        declared
    )
