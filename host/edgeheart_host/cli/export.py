"""`edgeheart export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from edgeheart_host.cli.options import Overwrite, ProfileFile, WeightsFile
from edgeheart_host.cli.terminal import say, warn


def export(
    target: Annotated[
        Literal["c", "arduino", "esp-idf", "zephyr"],
        typer.Argument(help="The ecosystem. arduino also serves PlatformIO."),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", file_okay=False, help="The library's own folder.")
    ],
    weights: WeightsFile = None,
    profile: ProfileFile = None,
    overwrite: Overwrite = False,
) -> None:
    """Write the C kernel as a library for your firmware.

    It has the ecosystem's own layout, a README and examples. The weights and the profile are built
    in, so that eh_default_config() gives them.
    """
    from edgeheart.kernel import Config, Weights
    from edgeheart_host.export.library import built_in, library_files, write_library

    config = Config(weights=Weights.load(weights)) if weights else Config()
    if profile:
        config = profile.device_config(config)
    for stray in write_library(library_files(target, config), out, overwrite=overwrite):
        warn(f"{stray} is not part of this version, but would be compiled with it; remove it.")
    say(f"Wrote the {target} library to {out}, with {built_in(config)}.")
    say(f"{out / 'README.md'} says how to use it.")
