"""`edgeheart murmur` and `edgeheart train-types`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edgeheart_host.cli.batch import Batch
from edgeheart_host.cli.options import (
    Jobs,
    Json,
    Loader,
    Overwrite,
    Paths,
    TypesFile,
    reads_recordings,
)
from edgeheart_host.cli.terminal import figure, print_json, print_table, say

if TYPE_CHECKING:
    from edgeheart.arrays import Floats
    from edgeheart.murmur import Murmur, TypeModel


def _listen(
    loader: Loader, types: "TypeModel | None", path: Path
) -> tuple["Murmur", Sequence[str]]:
    import edgeheart

    recording = loader(path)
    analysis = edgeheart.analyze(recording, config=loader.config(), murmur_types=types)
    return analysis.murmur, [*recording.warnings, *filter(None, [analysis.unusable])]


@reads_recordings
def murmur(
    paths: Paths,
    loader: Loader,
    as_json: Json = False,
    murmur_types: TypesFile = None,
    jobs: Jobs = 1,
) -> None:
    """Give one murmur verdict for one person, from all their recordings."""
    from edgeheart.murmur import TypeModel, combine_sites

    batch, types = Batch(paths, jobs=jobs), TypeModel.load(murmur_types) if murmur_types else None
    sites = {str(path): heard for path, heard in batch.run(partial(_listen, loader, types))}
    person = combine_sites(list(sites.values()))
    if as_json:
        each = [
            {"source": source, **site.to_json(), "reason": site.reason}
            for source, site in sites.items()
        ]
        each += [{"source": str(path), "error": cause} for path, cause in batch.errors]
        print_json({"schema": 1, **person.to_json(), "reason": person.reason, "recordings": each})
    else:
        rows = (
            (
                name,
                m.verdict,
                figure(m.probability, 2),
                "; ".join(str(x) for x in (m.description, m.type, m.reason) if x),
            )
            for name, m in (*sites.items(), ("All together", person))
        )
        print_table(("Recording", "Murmur", "Probability", ""), rows)
    batch.finish()


def _features(loader: Loader, path: Path) -> tuple["Floats", Sequence[str]]:
    import edgeheart
    from edgeheart.labelled.type_training import features_of

    recording = loader(path)
    return features_of(recording, edgeheart.segment(recording)), recording.warnings


@reads_recordings
def train_types(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="DIR",
            exists=True,
            file_okay=False,
            help="Recordings, and labels.csv with the columns file, person and class.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The model to write.")],
    loader: Loader,
    jobs: Jobs = 1,
    overwrite: Overwrite = False,
) -> None:
    """Train a murmur type model on your own labelled recordings, and validate it by person."""
    from edgeheart.errors import InputError
    from edgeheart.files import refuse_to_overwrite
    from edgeheart.io import read_table
    from edgeheart.labelled.type_training import Example, train_type_model

    if not overwrite:
        refuse_to_overwrite(out)
    table = read_table(
        folder / "labels.csv",
        ["file", "person", "class"],
        optional=["stethoscope"],
        encoding=loader.encoding,
    )
    if blank := [
        row["file"] for row in table if not (row["file"] and row["person"] and row["class"])
    ]:
        raise InputError(f"{folder / 'labels.csv'}: the row of {blank[0]!r} has an empty cell")
    rows = {folder / row["file"]: row for row in table}
    batch = Batch([], jobs=jobs)
    batch.paths = list(rows)
    model = train_type_model(
        [
            Example(features, *(rows[path][name] for name in ("class", "person", "stethoscope")))
            for path, features in batch.run(partial(_features, loader))
        ]
    )
    model.save(out, overwrite=overwrite)
    checked = model.validation
    say(f"Features: {', '.join(model.features)}")
    say(
        f"Accuracy over {checked['people']} people: {checked['accuracy']:.2f}. "
        "Always guessing the commonest class: "
        f"{checked['majority_baseline']:.2f}; each stethoscope's commonest: "
        f"{checked['stethoscope_baseline']:.2f}."
    )
    classes = (
        (name, c["people"], c["given"], c["right"], "yes" if c["offered"] else "no")
        for name, c in checked["classes"].items()
    )
    print_table(("Class", "People", "Given it", "Rightly", "Offered"), classes)
    batch.finish()
