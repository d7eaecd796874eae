"""How the `calibrate` commands write a profile, or add to one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from edgeheart_host.calibration import Profile

Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the profile here.")]
Update = Annotated[
    bool, typer.Option("--update", help="Keep the other parts of the profile at --out.")
]


def starting_profile(out: Path | None, update: bool, overwrite: bool) -> "Profile":
    from edgeheart.errors import InputError
    from edgeheart_host.calibration import Profile

    if update and not out:
        raise typer.BadParameter("--update needs --out")
    if out and out.exists():
        if update:
            return Profile.load(out)
        if not overwrite:
            raise InputError(f"{out} exists; pass --update to add to it, or --overwrite")
    return Profile()
