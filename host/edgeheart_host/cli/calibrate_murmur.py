"""`edgeheart calibrate murmur`."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from hashlib import file_digest
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edgeheart_host.cli.batch import Batch
from edgeheart_host.cli.options import Jobs, Json, Loader, Overwrite, WeightsFile, reads_recordings
from edgeheart_host.cli.profile_flags import Out, Update, starting_profile
from edgeheart_host.cli.terminal import print_json, print_table, say, warn

if TYPE_CHECKING:
    from edgeheart.kernel import Config
    from edgeheart_host.calibration.murmur import Fit, Leads

_COSTLY_OFFSET = -2.0  # in log odds: a murmur then needs seven times the odds that it did


def _listen(loader: Loader, config: "Config", path: Path) -> tuple["Leads", Sequence[str]]:
    from edgeheart_host.calibration.murmur import leads_of

    recording = loader(path)
    leads = leads_of(recording, config)
    return leads, [*recording.warnings, *([f"left out. {leads.reason}"] if leads.reason else [])]


@reads_recordings
def murmur(
    healthy: Annotated[
        list[Path],
        typer.Argument(
            metavar="PATH...", readable=False, help="Ten or more recordings of healthy people."
        ),
    ],
    loader: Loader,
    murmurs: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="PATH", readable=False, help="A recording with a murmur, or a folder of them."
        ),
    ] = None,
    false_alarms: Annotated[
        float, typer.Option(metavar="PERCENT", min=0.1, max=50, help="The rate to aim for.")
    ] = 5.0,
    out: Out = None,
    update: Update = False,
    overwrite: Overwrite = False,
    weights: WeightsFile = None,
    jobs: Jobs = 1,
    as_json: Json = False,
) -> None:
    """Set how readily one stethoscope's sound is called a murmur."""
    from edgeheart.errors import InputError
    from edgeheart.files import refuse_to_replace_recording
    from edgeheart.timing.plain import rounded
    from edgeheart_host.calibration.murmur import fit_operating_point

    profile = starting_profile(out, update, overwrite)
    loader = replace(loader, profile=replace(loader.profile or profile, murmur=None))
    batch = Batch(healthy, jobs=jobs)
    ill = _distinct(Batch(murmurs).paths) if murmurs else {}
    well = _distinct(batch.paths)
    if both := sorted(well.keys() & ill.keys()):
        raise InputError(f"{well[both[0]]} is given both as healthy and with a murmur")
    batch.paths = [*well.values(), *ill.values()]
    for path in batch.paths:
        if out:
            refuse_to_replace_recording(out, path)
    heard = dict(batch.run(partial(_listen, loader, loader.config(weights))))
    of_well, of_ill = ({p: heard[p] for p in x.values() if p in heard} for x in (well, ill))
    point, host, device = fit_operating_point(
        list(of_well.values()), list(of_ill.values()), false_alarms=false_alarms / 100
    )
    notes = _notes(of_well, host, device, false_alarms / 100, loader.encoding)
    if out:
        replace(profile, murmur=point).save(out, overwrite=update or overwrite)
    if as_json:
        fits = {"host": asdict(host), "device": device and asdict(device)}
        print_json({"schema": 1, **rounded(fits, 4), "warnings": notes})
    else:
        _show({"Host": host} | ({"Device": device} if device else {}))
        say(f"Wrote {out}." if out else "Nothing was written; give --out to keep this.")
    for note in notes:
        warn(note)
    batch.finish()


def _distinct(paths: list[Path]) -> dict[str, Path]:
    """By their bytes, since a copy tells nothing more of how healthy people differ."""
    found: dict[str, Path] = {}
    for path in paths:
        try:
            with path.open("rb") as file:
                content = file_digest(file, "sha256").hexdigest()
        except OSError:  # the batch will say why
            content = str(path)
        if (first := found.setdefault(content, path)).resolve() != path.resolve():
            warn(f"{path} is a copy of {first}, and is counted once")
    return found


def _notes(
    healthy: dict[Path, "Leads"],
    host: "Fit",
    device: "Fit | None",
    aim: float,
    encoding: str | None,
) -> list[str]:
    from edgeheart.io.people import find_people
    from edgeheart_host.calibration.murmur import FEWEST_HEALTHY

    judged = {path: leads.host for path, leads in healthy.items() if leads.host is not None}
    people, notes = find_people(list(judged), encoding=encoding)
    if (count := sum(1 if x.name else len(x.paths) for x in people)) < FEWEST_HEALTHY:
        notes.append(f"The healthy people number only {count}: expect more false alarms in others.")
    if (host.healthy + 1) * aim < 1:
        notes.append(f"A promise of {100 * aim:g}% needs {round(1 / aim) - 1} healthy recordings.")
    if host.offset < _COSTLY_OFFSET:
        likest = sorted(judged, key=judged.__getitem__, reverse=True)[: host.false_alarms + 1]
        notes.append(
            "Faint murmurs will be missed at this offset. Listen to the healthy recordings that "
            f"set it, in case they hold a murmur: {', '.join(map(str, likest[:5]))}."
        )
    if not device:
        notes.append(
            f"The device keeps an offset of 0: it needs {FEWEST_HEALTHY} healthy recordings "
            "with 3 s of clean beats."
        )
    return notes


def _show(fits: dict[str, "Fit"]) -> None:
    rows = (
        (
            name,
            f"{fit.offset:+.2f}",
            f"{fit.false_alarms} of {fit.healthy} (was {fit.false_alarms_before})",
            f"{fit.found} of {fit.murmurs} (was {fit.found_before})" if fit.murmurs else "-",
        )
        for name, fit in fits.items()
    )
    print_table(("", "Offset", "False alarms", "Murmurs found"), rows)
    for name, fit in fits.items():
        say(
            f"{name}: expect false alarms in {fit.expected_false_alarms:.0%} of new healthy "
            f"recordings or fewer; under {fit.most_false_alarms:.0%} with 95% confidence."
        )
