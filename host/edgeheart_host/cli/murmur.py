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
from edgeheart_host.cli.terminal import figure, print_json, print_table, say, warn

if TYPE_CHECKING:
    from edgeheart.arrays import Floats
    from edgeheart.murmur import Murmur, TypeModel

_MOST_NAMED = 8  # recordings, in a warning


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
    one_person: Annotated[
        bool, typer.Option("--one-person", help="Pool all the recordings, whatever their names.")
    ] = False,
) -> None:
    """Give one murmur verdict for each person, from all their recordings."""
    from edgeheart.io.people import Person, find_people
    from edgeheart.murmur import TypeModel, combine_sites

    batch, types = Batch(paths, jobs=jobs), TypeModel.load(murmur_types) if murmur_types else None
    people, warnings = (
        ([], []) if one_person else find_people(batch.paths, encoding=loader.encoding)
    )
    for warning in warnings:
        warn(warning)
    heard = dict(batch.run(partial(_listen, loader, types)))
    errors, rows = dict(batch.errors), []
    for person in people or [Person(None, tuple(batch.paths), None)]:
        sites = {str(path): heard[path] for path in person.paths if path in heard}
        together, notes = combine_sites(list(sites.values())), []
        if len(sites) > 1 and not (person.name or one_person):
            notes.append(_pooled(list(sites)))
            warn(notes[0])
        if as_json:
            each = [{"source": source, **site.to_json()} for source, site in sites.items()]
            each += [{"source": str(p), "error": errors[p]} for p in person.paths if p in errors]
            whose = {"person": person.name, "told_by": person.told_by}
            print_json(
                {"schema": 1, **whose, **together.to_json(), "recordings": each, "warnings": notes}
            )
        else:
            unnamed = "The others together" if len(people) > 1 else "All together"
            title = f"Person {person.name}" if person.name else unnamed
            rows += [_row(name, x) for name, x in (*sites.items(), (title, together))]
    print_table(("Recording", "Murmur", "Probability", ""), rows)
    batch.finish()


def _pooled(sources: Sequence[str]) -> str:
    names = ", ".join(Path(source).name for source in sources[:_MOST_NAMED])
    more = f" and {len(sources) - _MOST_NAMED} more" if len(sources) > _MOST_NAMED else ""
    return (
        f"{len(sources)} recordings were pooled as one person's, since nothing tells whose they "
        f"are: {names}{more}. Names such as 101_AV.wav tell people apart, and so does a "
        "records.csv with the columns file and person."
    )


def _row(name: str, heard: "Murmur") -> tuple[str, ...]:
    details = (heard.description, heard.second_description, heard.type, heard.reason)
    words = "; ".join(str(detail) for detail in details if detail)
    return name, heard.verdict, figure(heard.probability, 2), words


def _features(loader: Loader, path: Path) -> tuple["Floats", Sequence[str]]:
    import edgeheart
    from edgeheart.errors import InputError
    from edgeheart.labelled.type_training import features_of

    recording = loader(path)
    analysis = edgeheart.analyze(recording, config=loader.config())
    if analysis.unusable:
        raise InputError(analysis.unusable)
    return features_of(recording, analysis.segmentation), recording.warnings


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
