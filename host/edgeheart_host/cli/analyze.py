"""`edgeheart analyze`."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from edgeheart_host.cli.batch import Batch
from edgeheart_host.cli.options import (
    Jobs,
    Json,
    Loader,
    Overwrite,
    Paths,
    TypesFile,
    WeightsFile,
    reads_recordings,
)
from edgeheart_host.cli.terminal import print_json, print_table, say, warn

COLUMNS = {  # in the CSV file, and in the table
    "source": "Recording",
    "duration_s": "Seconds",
    "usable": "Usable",
    "heart_rate_bpm": "bpm",
    "beats": "Beats",
    "noise_s": "Noise s",
    "nondeterministic_percent": "Non-det. %",
    "murmur": "Murmur",
    "lvet_ms": "LVET ms",
    "pep_ms": "PEP ms",
    "extra_sounds": "Extra sounds",
}
# The grade stands beside "Usable" in the table. In the CSV file it comes last, so that the older
# columns keep their places.
_GRADE_AT = list(COLUMNS).index("usable") + 1
_GRADE_COLUMNS = ("quality", "quality_score", "quality_reason")


def summary(result: dict[str, Any]) -> list[object]:
    """COLUMNS, from the JSON of an analysis."""
    return [
        result["source"],
        round(result["duration_s"], 1),
        "yes" if result["usable"] else "no",
        result["heart_rate_bpm"],
        len(result["beats"]),
        round(sum((span["end_s"] - span["start_s"] for span in result["noise"]), 0.0), 1),
        result["energy"]["nondeterministic_percent"],
        result["murmur"]["verdict"],
        result["intervals"]["lvet_ms"],
        result["intervals"]["pep_ms"],
        " ".join(sound["kind"] for sound in result["extra_sounds"]),
    ]


def _grade(result: dict[str, Any]) -> list[object]:
    """_GRADE_COLUMNS, from the same."""
    return [result["quality"][name] for name in ("grade", "score", "reason")]


def print_summaries(rows: Sequence[Sequence[object]], grades: Sequence[object] = ()) -> None:
    """`grades` has one for each row, or none."""
    table = [list[object](COLUMNS.values()), *(["-" if x is None else x for x in r] for r in rows)]
    if grades:
        for row, grade in zip(table, ("Signal", *grades), strict=True):
            row.insert(_GRADE_AT, grade)
    print_table([str(title) for title in table[0]], table[1:])


def _analyze(
    loader: Loader, options: dict[str, Any], path: Path
) -> tuple[dict[str, Any], Sequence[str]]:
    import edgeheart

    recording = loader(path)
    result = edgeheart.analyze(recording, **options).to_json()
    return result, recording.warnings


@reads_recordings
def analyze(
    paths: Paths,
    loader: Loader,
    as_json: Json = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a summary, a row a file.")
    ] = None,
    noise: Annotated[
        Literal["kernel", "carvalho", "carvalho-paper", "both"],
        typer.Option(help="The noise detector."),
    ] = "kernel",
    murmur_types: TypesFile = None,
    weights: WeightsFile = None,
    jobs: Jobs = 1,
    overwrite: Overwrite = False,
) -> None:
    """Measure all that edgeheart can in each recording.

    That is signal quality, heart rate, beats, noise, murmur, extra sounds, systolic intervals and
    beat energy.
    """
    from edgeheart.files import refuse_to_overwrite, refuse_to_replace_recording, write_text
    from edgeheart.io import csv_text
    from edgeheart.murmur import TypeModel

    if csv and not overwrite:
        refuse_to_overwrite(csv)
    options: dict[str, Any] = {
        "config": loader.config(weights),
        "noise": noise,
        "murmur_types": murmur_types and TypeModel.load(murmur_types),
    }
    batch, rows, grades, notes = Batch(paths, jobs=jobs, as_json=as_json), [], [], []
    by_ecg = 0
    for path, result in batch.run(partial(_analyze, loader, options)):
        if csv:
            refuse_to_replace_recording(csv, path)
        rows.append(summary(result))
        grades.append(_grade(result))
        notes.append([note for note in result["warnings"] if note not in batch.warned])
        by_ecg += result["review"]["by_ecg"]
        if as_json:
            print_json(result)
    if not as_json:
        print_summaries(rows, [grade for grade, *_ in grades])
        if by_ecg:
            where = f" in {by_ecg} of {len(rows)} recordings" if len(rows) > 1 else ""
            say(f"The rate and which sound is S1 were settled by the ECG{where}.")
        if len(grades) == 1 and grades[0][0] == "fair":
            warn(f"The signal is only fair. {grades[0][2]}")
        for note, count in Counter(note for some in notes for note in some).most_common(12):
            warn(note if len(rows) == 1 else f"{count} of {len(rows)} recordings: {note}")
    if csv:
        done = (
            [*row, " ".join(some), None, *grade]
            for row, some, grade in zip(rows, notes, grades, strict=True)
        )
        failed = (
            [str(path), *[None] * len(COLUMNS), cause, *[None] * len(_GRADE_COLUMNS)]
            for path, cause in batch.errors
        )
        write_text(
            csv,
            csv_text([[*COLUMNS, "warnings", "error", *_GRADE_COLUMNS], *done, *failed]),
            overwrite=overwrite,
        )
    batch.finish()
