"""Print, as JSON, what scripts can depend on in whichever version of edgeheart is on the path.

`surface.py declared` gives flags, default arguments and C declarations; `surface.py results`
runs the released manual's commands in the working folder, and gives what they print and write.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import sys
import threading
import urllib.request
from pathlib import Path

MODULES = [
    "edgeheart",
    *(f"edgeheart.{name}" for name in ("energy", "envelopes", "io", "kernel", "murmur", "timing")),
    "edgeheart_host",
    "edgeheart_host.calibration",
]
PUBLIC_STRUCTS = [
    *("eh_biquad", "eh_weights", "eh_config", "eh_event", "eh_frame"),
    *("eh_energy_config", "eh_energy_figure", "eh_block", "eh_board"),
]
BOTH = "both.csv --rate 4000 --channels pcg,ecg,resp"
COMMANDS = [
    "analyze chest.wav missing.wav --json",
    "analyze murmur.wav --json --noise both",
    "analyze chest.wav --csv table.csv",
    "segment chest.wav --out labels",
    "segment chest.wav --out labels --format audacity --method wavelet",
    "segment chest.wav --out labels --format wfdb",
    "energy chest.wav --shifts --json",
    "energy chest.wav --annotations chest.tsv --align dual --max-shift auto --out tables",
    "murmur chest.wav murmur.wav --json",
    "evaluate . --json",
    "verify chest.wav --half-cycle --json",
    "intervals chest.wav --json",
    f"intervals {BOTH} --age 40 --sex male --height 180 --weight 80 --at-rate 72 --beats --json",
    "info --json",
    "record --port sim://?speed=max --seconds 4 --out take.wav",
    "calibrate device --chest chest.wav --out mine.json --json",
    "calibrate band chest.wav --out mine.json --update --json",
    "analyze chest.wav --profile mine.json --json",
    "analyze --no-such-flag",
]


def commands(command, name="edgeheart"):
    yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def choices(option):
    if hasattr(option, "type"):  # a typer that is built on click
        return list(map(str, getattr(option.type, "choices", ())))
    return re.findall(r"'([^']*)'", str(option.type_descriptor.annotation).partition("Literal")[2])


def flags():
    import typer

    from edgeheart_host.cli.main import app

    return {
        name: {
            flag if flag.startswith("-") else "argument": {
                "required": option.required,
                "default": None if option.required else str(option.default),
                "takes": 0 if getattr(option, "is_flag", False) else option.nargs,
                "choices": choices(option),
            }
            for option in command.params
            for flag in (*option.opts, *option.secondary_opts)
        }
        for name, command in commands(typer.main.get_command(app))
    }


def defaults():
    """By value, since a default may gain a name without changing."""
    return {
        f"{module.__name__}.{name}({parameter.name})": repr(parameter.default)
        for module in map(importlib.import_module, MODULES)
        for name in getattr(module, "__all__", ["envelope"])
        if inspect.isfunction(item := getattr(module, name)) or dataclasses.is_dataclass(item)
        for parameter in inspect.signature(item).parameters.values()
        if isinstance(parameter.default, str | int | float | tuple)
    }


def c_declarations():
    from edgeheart.kernel._native import ffi, lib

    def fields(struct):
        return [[name, field.type.cname] for name, field in ffi.typeof(struct).fields]

    return {
        "structs": {struct: fields(struct) for struct in PUBLIC_STRUCTS},
        "constants": {name: getattr(lib, name) for name in dir(lib) if name.startswith("EH_")},
    }


def run(line):
    from edgeheart_host.cli.main import main

    before, out, status = set(Path().rglob("*.*")), io.StringIO(), 0
    sys.argv = ["edgeheart", *line.split()]
    with contextlib.redirect_stdout(out):
        try:
            main()
        except SystemExit as end:
            status = end.code or 0
    printed = out.getvalue().splitlines() if "--json" in line else []
    written = {path.as_posix(): layout(path) for path in set(Path().rglob("*.*")) - before}
    return {"status": status, "json": list(map(json.loads, printed)), "files": written}


def layout(path):
    if path.suffix == ".csv" and "spectrogram" not in path.name:
        return {column: i for i, column in enumerate(path.read_text().splitlines()[0].split(","))}
    if path.suffix == ".jsonl":
        records = map(json.loads, path.read_text().splitlines())
        return {record.get("kind", "header"): record for record in records}
    return json.loads(path.read_text()) if path.suffix == ".json" else {}


def routes():
    """The live page's server, which this starts on loopback."""
    from edgeheart_host import Device
    from edgeheart_host.monitor.follower import Follower
    from edgeheart_host.monitor.server import Server

    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with Follower(Device, Path()) as follower, Server(follower, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        found = {}
        for route, body in (("", None), ("state", None), ("record", b""), ("stop", b"")):
            with opener.open(server.url + route, body, timeout=60) as reply:
                found[f"/{route}"] = [reply.status, reply.headers.get_content_type()]
        server.shutdown()
    return found


if __name__ == "__main__":
    if sys.argv[1] == "declared":
        print(json.dumps({"flags": flags(), "defaults": defaults(), "c": c_declarations()}))
    else:
        print(json.dumps({"commands": {line: run(line) for line in COMMANDS}, "routes": routes()}))
