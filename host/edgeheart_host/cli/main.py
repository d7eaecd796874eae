"""The list of commands, and the exit status."""

import io
import sys
from typing import Any

import typer
from typer.core import TyperGroup

from edgeheart_host.cli.analyze import analyze
from edgeheart_host.cli.calibrate import calibrate
from edgeheart_host.cli.demo import demo
from edgeheart_host.cli.devices import info, ports, record
from edgeheart_host.cli.energy import energy
from edgeheart_host.cli.evaluate import evaluate
from edgeheart_host.cli.export import export
from edgeheart_host.cli.intervals import intervals
from edgeheart_host.cli.murmur import murmur, train_types
from edgeheart_host.cli.pages import monitor, report
from edgeheart_host.cli.segment import segment
from edgeheart_host.cli.terminal import complain
from edgeheart_host.cli.verify import verify

# Each command under its heading, with a summary that fits a line of 80 columns.
_COMMANDS: dict[str, dict[str, tuple[Any, str]]] = {
    "Start here": {
        "demo": (demo, "Try everything on a synthetic heart, with no files."),
    },
    "Analyse recordings": {
        "analyze": (analyze, "Measure rate, noise, murmur, intervals and beat energy."),
        "report": (report, "Show one recording and its findings on an offline page."),
        "segment": (segment, "Write the times of the heart sounds, S1 and S2, to files."),
        "murmur": (murmur, "Give each person a murmur verdict from their recordings."),
        "intervals": (intervals, "Measure systolic time intervals, and compare with norms."),
        "energy": (energy, "Measure the share of each beat that does not repeat."),
    },
    "Work with a device": {
        "ports": (ports, "List the ports on which a device may be."),
        "info": (info, "Show what a device is, and what it can do."),
        "record": (record, "Record from a device to a WAV file."),
        "monitor": (monitor, "Watch a device live, in a browser or in the terminal."),
        "calibrate": (calibrate, "Calibrate a device, its bands or its murmur verdict."),
        "export": (export, "Write the C kernel as a library for your firmware."),
    },
    "Validate and train": {
        "verify": (verify, "Check that the kernel, here or on a board, is bit-exact."),
        "evaluate": (evaluate, "Score the results against your own annotations."),
        "train-types": (train_types, "Train a murmur type model on your own labelled recordings."),
    },
}


class _Grouped(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, commands in _COMMANDS.items():
            with formatter.section(heading):
                formatter.write_dl([(n.ljust(width), text) for n, (_, text) in commands.items()])


app = typer.Typer(
    cls=_Grouped,
    help="Find and measure heart sounds. Not a medical device.",
    epilog="`edgeheart COMMAND --help` says more about each.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _group in _COMMANDS.values():
    for _name, (_command, _) in _group.items():
        if isinstance(_command, typer.Typer):
            app.add_typer(_command, name=_name)
        else:
            app.command(_name)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        from edgeheart import __version__

        print(f"edgeheart {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    """Run a command. A user's mistake ends in one line, not a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="edgeheart")
    except Exception as error:
        from edgeheart.errors import EdgeheartError

        if not isinstance(error, EdgeheartError):
            raise
        complain(error)
        sys.exit(1)
