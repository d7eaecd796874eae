"""docs/reference.md lists the whole public surface, and nothing else."""

import importlib
import inspect
import re

import pytest
import typer

from edgeheart_host.cli.main import app
from support import ROOT, run_cli

PAGE = (ROOT / "docs/reference.md").read_text("utf-8")
MANUAL = "".join(path.read_text("utf-8") for path in (ROOT / "README.md", *ROOT.glob("docs/*.md")))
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
    used = {
        f"{module}.{name}"
        for module, names in re.findall(r"^from (edgeheart\S*) import (.*)", MANUAL, re.M)
        for name in names.split(", ")
    }
    used |= set(re.findall(r"(?<![\w./])edgeheart(?:_host)?(?:\.\w+)+", MANUAL))
    listed = {*MODULES, *(f"{module}.{name}" for module in MODULES for name in MODULES[module])}
    assert sorted(used - listed - {"edgeheart.h", "edgeheart.__version__"}) == []


def commands_of(command, words=()):
    if not hasattr(command, "commands"):
        yield " ".join(words), command
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands_of(inner, (*words, word))


COMMANDS = dict(commands_of(typer.main.get_command(app)))


def flags_of(options):
    every = (flag for option in options for flag in option.opts + option.secondary_opts)
    return sorted(flag for flag in every if flag.startswith("-"))


def test_the_commands_have_the_listed_flags():
    shared = {name.strip(): quoted(flags) for name, flags, _ in rows("Shared flags")}
    listed = {
        re.match(r"[a-z -]+(?<! )", quoted(command)[0])[0]: sorted(
            {*quoted(flags), *(flag for name in shared if name in flags for flag in shared[name])}
        )
        for command, _, flags in rows("Commands")
    }
    assert listed == {name: flags_of(command.params) for name, command in COMMANDS.items()}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_manual_gives_a_command_the_flags_that_it_needs_and_knows(name):
    options = COMMANDS[name].params
    required = flags_of(option for option in options if option.required)
    for line in re.findall(rf"^ *(?:\$ )?edgeheart {name} .*", MANUAL.replace("\\\n", ""), re.M):
        assert set(required) <= set(re.findall(r" (--[\w-]+)", line)) <= set(flags_of(options)), (
            line
        )


@pytest.mark.parametrize("group", ["", "calibrate"])
def test_help_cuts_no_summary_short(group):
    lines = run_cli(*group.split(), "--help").stdout.splitlines()
    assert any(line.startswith("  murmur ") for line in lines)
    assert [line for line in lines[1:] if line.endswith("...")] == []


@pytest.mark.parametrize("header", sorted(path.name for path in ROOT.glob("csrc/include/*.h")))
def test_a_header_declares_the_listed_functions(header):
    text = (ROOT / "csrc/include" / header).read_text("utf-8")
    declared = re.findall(r"^(?!typedef)\w[\w *]*?\b(eh_\w+)\(", text, re.M)
    assert sorted(name for row in rows(f"`{header}`") for name in quoted(row[0])) == sorted(
        declared
    )
