"""`edgeheart evaluate`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edgeheart_host.cli.batch import Batch
from edgeheart_host.cli.options import Jobs, Json, Loader, Method, WeightsFile, reads_recordings
from edgeheart_host.cli.terminal import print_json, print_table, say, warn

if TYPE_CHECKING:
    from edgeheart.kernel import Config
    from edgeheart.murmur import Murmur
    from edgeheart.scoring import Score

_REFERENCES = {".tsv": "annotations", ".rpeaks.txt": "r_peaks"}
_TITLES = {"annotations": "S1 and S2 against annotations", "r_peaks": "S1 against R peaks"}
_OVERRUN_S = 1.0  # a last label may be drawn past the end, but not by a whole beat


def _references(folder: Path, paths: Sequence[Path]) -> dict[Path, dict[str, Path]]:
    """For each recording that has any, the files to score it against, by their kind."""
    from edgeheart.io import state_ans

    found = {path: {"annotations": file} for path, file in state_ans.find(folder, paths).items()}
    for path in paths:
        for ending, kind in _REFERENCES.items():
            if (file := path.with_name(path.stem + ending)) != path and file.is_file():
                found.setdefault(path, {})[kind] = file
    files = (file for kinds in found.values() for file in kinds.values())
    if count := sum(file.name.lower().endswith(state_ans.UNCORRECTED) for file in files):
        warn(f"{count} recordings have only a StateAns0.mat, an algorithm's uncorrected answer.")
    return found


def _labels(
    paths: Sequence[Path], encoding: str | None
) -> dict[Path, tuple[str, Mapping[str, str]]]:
    """The person of each recording and their murmur labels. It says what cannot be scored."""
    from edgeheart.errors import InputError
    from edgeheart.io.people import find_label_tables, find_people, person_key
    from edgeheart.labelled.murmur_scores import read_subjects

    subjects: dict[str, Mapping[str, str]] = {}
    tables = find_label_tables(paths)
    for table in tables:
        try:
            rows = read_subjects(table, encoding=encoding)
            subjects = {person_key(name): row for name, row in rows.items()} | subjects
        except InputError as error:
            warn(f"{error}; its murmurs are not scored.")
    if not subjects:
        return {}
    people, warnings = find_people(paths, encoding=encoding)
    for warning in warnings:
        warn(warning)
    labels = {
        path: (key, subjects[key])
        for person in people
        if person.name and (key := person_key(person.name)) in subjects
        for path in person.paths
    }
    if strangers := [path for path in paths if path not in labels]:
        warn(
            f"{len(strangers)} of {len(paths)} recordings, such as {strangers[0].name}, match no "
            f"Patient ID in {tables[0]}, such as {next(iter(subjects))}; their murmurs are "
            "not scored."
        )
    return labels


def _in_words(figure: tuple[str, object]) -> tuple[str, object]:
    name, value = figure
    if isinstance(value, dict):
        value = ", ".join(f"{key} {part}" for key, part in value.items())
    return name.replace("_", " "), "-" if value is None else value


def _score(
    loader: Loader,
    method: str,
    config: "Config",
    listen: bool,
    files: Mapping[str, Mapping[str, str]],
    path: Path,
) -> tuple[tuple[dict[str, "Score"], "Murmur | None"], Sequence[str]]:
    from edgeheart import analyze, io, kernel, scoring, segment

    recording, references, scores = loader(path), files[str(path)], {}
    found = (
        kernel.segment(recording, config)
        if method == "kernel"
        else segment(recording, method=method)
    )
    ends_s = {}
    if "annotations" in references:
        rows = [(round(a, 3), round(b, 3), state) for a, b, state in found.rows()]  # as written
        truth = io.read_annotations(
            references["annotations"], rate_hz=recording.rate_hz, duration_s=recording.duration_s
        )
        scores["annotations"] = scoring.score_sounds(truth, rows)
        ends_s["annotations"] = max((end_s for _, end_s, state in truth if state), default=0.0)
    if "r_peaks" in references:
        peaks_s = io.read_times(references["r_peaks"])
        scores["r_peaks"] = scoring.score_s1_against_ecg(peaks_s, found)
        ends_s["r_peaks"] = max(peaks_s, default=0.0)
    overruns = [
        f"{Path(references[kind]).name} runs to {end_s:g} s, but the recording lasts "
        f"{recording.duration_s:.1f} s. Check that its times are in seconds, and of this recording."
        for kind, end_s in ends_s.items()
        if end_s > recording.duration_s + _OVERRUN_S
    ]
    murmur = analyze(recording, config=config).murmur if listen else None
    return (scores, murmur), [*recording.warnings, *overruns]


@reads_recordings
def evaluate(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="DIR",
            exists=True,
            help="Recordings, with NAME.tsv, NAME_StateAns.mat or NAME.rpeaks.txt beside them.",
        ),
    ],
    loader: Loader,
    method: Method = "kernel",
    as_json: Json = False,
    weights: WeightsFile = None,
    jobs: Jobs = 1,
) -> None:
    """Score a segmenter against the annotations beside the recordings."""
    from edgeheart.errors import InputError
    from edgeheart.labelled.murmur_scores import score_murmurs
    from edgeheart.murmur import combine_sites
    from edgeheart.scoring import Score

    batch = Batch([folder], jobs=jobs, as_json=as_json)
    references = _references(folder, batch.paths)
    count, batch.paths = len(batch.paths), [path for path in batch.paths if path in references]
    if not batch.paths:
        raise InputError(
            f"{folder} holds no recording with a NAME.tsv, NAME_StateAns.mat or NAME.rpeaks.txt "
            "beside it"
        )
    if len(batch.paths) < count:
        warn(f"Left out for want of annotations: {count - len(batch.paths)} of {count} recordings.")
    scored: dict[str, list[Score]] = {}
    labels = _labels(batch.paths, loader.encoding) if method == "kernel" else {}
    sites: dict[str, list[Murmur]] = {}
    # As strings, since they go to a worker with every recording.
    files = {str(p): {k: str(file) for k, file in kinds.items()} for p, kinds in references.items()}
    work = partial(_score, loader, method, loader.config(weights), bool(labels), files)
    for path, (scores, murmur) in batch.run(work):
        if murmur and path in labels:
            sites.setdefault(labels[path][0], []).append(murmur)
        for kind, score in scores.items():
            scored.setdefault(kind, []).append(score)
    totals = {kind: sum(scores, Score()) for kind, scores in scored.items()}
    figures = {
        kind: {"recordings": len(scored[kind]), **asdict(total)}
        | {name: round(getattr(total, name), 2) for name in ("sensitivity", "precision", "f1")}
        for kind, total in totals.items()
    }
    subjects = dict(labels.values())
    pairs = [(combine_sites(murmurs), subjects[person]) for person, murmurs in sites.items()]
    murmurs = {"murmur": score_murmurs(pairs)} if pairs else {}
    if as_json:
        print_json({"schema": 1, "source": str(folder), "method": method, **figures, **murmurs})
    else:
        header = ("Score", "Recordings", "Hit", "False", "Missed", "Se", "PPV", "F1")
        shown = (
            [_TITLES[kind], *(f"{x:.2f}" if isinstance(x, float) else x for x in row.values())]
            for kind, row in figures.items()
        )
        print_table(header, shown)
        if pairs:
            say()
            print_table(("Murmur, by person", ""), map(_in_words, murmurs["murmur"].items()))
    batch.finish()
