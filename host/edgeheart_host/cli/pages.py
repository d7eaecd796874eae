"""`edgeheart report` and `edgeheart monitor`."""

import math
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from edgeheart_host.cli.options import Loader, Overwrite, TypesFile, WeightsFile, reads_recordings
from edgeheart_host.cli.port import Port, opens_device
from edgeheart_host.cli.terminal import say, warn


@reads_recordings
def report(
    file: Annotated[Path, typer.Argument(metavar="FILE", readable=False, help="A recording.")],
    out: Annotated[Path, typer.Option(metavar="PAGE.html", help="The page to write.")],
    loader: Loader,
    murmur_types: TypesFile = None,
    weights: WeightsFile = None,
    overwrite: Overwrite = False,
) -> None:
    """Write an annotated report, as one page that works offline."""
    import edgeheart
    from edgeheart.files import refuse_to_overwrite, refuse_to_replace_recording, write_text
    from edgeheart.murmur import TypeModel
    from edgeheart_host.views.report import report_page

    refuse_to_replace_recording(out, file)
    if not overwrite:
        refuse_to_overwrite(out)
    recording, types = loader(file), TypeModel.load(murmur_types) if murmur_types else None
    for warning in recording.warnings:
        warn(f"{file}: {warning}")
    analysis = edgeheart.analyze(recording, config=loader.config(weights), murmur_types=types)
    calibrated = (
        {"profile": str(loader.profile), "unit": loader.profile.unit} if loader.profile else {}
    )
    write_text(out, report_page(recording, analysis, **calibrated), overwrite=overwrite)
    say(str(out))


@opens_device
def monitor(
    link: Port,
    text: Annotated[
        bool, typer.Option("--text", help="Show it in the terminal, as over SSH.")
    ] = False,
    listen: Annotated[
        int,
        typer.Option(metavar="N", min=0, max=65535, help="The page's port on loopback; 0 for any."),
    ] = 0,
    out: Annotated[
        Path, typer.Option(metavar="DIR", file_okay=False, help="Where the page's recordings go.")
    ] = Path(),
    seconds: Annotated[
        float | None, typer.Option(metavar="N", min=0, help="Without this, until Ctrl-C.")
    ] = None,
) -> None:
    """Watch a device live, in a browser or in the terminal."""
    from edgeheart_host.monitor.follower import Follower

    end_s = time.monotonic() + (math.inf if seconds is None else seconds)
    connect = partial(link.connect, on_warning=lambda _: None)  # the view shows them
    with Follower(connect, out) as follower, suppress(KeyboardInterrupt):
        if text:
            from edgeheart_host.monitor.terminal import show

            return show(follower, end_s)
        from edgeheart_host.monitor.server import Server

        with Server(follower, listen) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            say(f"Open {server.url} in a browser. Ctrl-C ends it.")
            try:
                while time.monotonic() < end_s:
                    follower.check()
                    time.sleep(0.1)
            finally:
                server.shutdown()
