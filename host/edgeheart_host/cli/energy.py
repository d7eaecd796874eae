"""`edgeheart energy`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from math import isinf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from edgeheart_host.cli.batch import Batch
from edgeheart_host.cli.energy_output import (
    change_json,
    csv_tables,
    measurement_json,
    print_results,
)
from edgeheart_host.cli.options import Jobs, Json, Loader, Overwrite, Paths, reads_recordings
from edgeheart_host.cli.terminal import print_json, warn

if TYPE_CHECKING:
    from edgeheart import Recording, Segmentation
    from edgeheart.review import Review
    from edgeheart.signals import Signals

_FALSE_CYCLE = 1.75  # as a ratio to the usual one: a missed R peak makes 2


@dataclass(frozen=True)
class _Heard:
    """A recording, and where its beats are."""

    path: Path
    recording: "Recording"
    signals: "Signals"
    segmentation: "Segmentation"
    beats_from: Literal["sound", "sound and ecg", "ecg", "annotations"]
    notes: tuple[str, ...]
    r_peaks_s: list[float] | None = None
    seen: "Review | None" = None  # if the beats are its own

    @property
    def heart_rate_bpm(self) -> float | None:
        """From R peaks, it is the mean over the cycles that span no missed or false one."""
        if not self.r_peaks_s:
            return self.segmentation.heart_rate_bpm
        cycles_s = sorted(b - a for a, b in pairwise(self.r_peaks_s))
        usual_s = cycles_s[len(cycles_s) // 2]
        kept_s = [s for s in cycles_s if 1 / _FALSE_CYCLE < s / usual_s < _FALSE_CYCLE]
        return 60 * len(kept_s) / sum(kept_s)

    def arguments(self) -> dict[str, Any]:
        names = "recording", "segmentation", "r_peaks_s", "signals"
        return {name: getattr(self, name) for name in names}


def _hear(
    loader: Loader, annotations: Path | None, from_ecg: bool, before: _Heard | None, path: Path
) -> _Heard:
    """By default the beats are those of `analyze`, so that the two give one figure."""
    from edgeheart import InputError, Segmentation, io, kernel
    from edgeheart.review import review, review_against
    from edgeheart.signals import Signals

    recording, config = loader(path), loader.config()
    signals, notes = Signals(recording), recording.warnings
    if from_ecg and "ecg" not in recording.channels:
        raise InputError("it has no ECG channel; name one with --channels")
    if annotations:
        file = annotations / f"{path.stem}.tsv" if annotations.is_dir() else annotations
        marked = Segmentation.from_rows(io.read_annotations(file))
        heard = _Heard(path, recording, signals, marked, "annotations", notes)
    else:
        seen = review(recording, kernel.segment(recording, config), config=config, signals=signals)
        if before and not from_ecg:
            seen = review_against(signals, seen, before.segmentation, config=config)
        if seen.unusable and not from_ecg:
            raise InputError(seen.unusable)
        source: Literal["sound", "sound and ecg"] = "sound and ecg" if seen.by_ecg else "sound"
        notes = (*notes, *([seen.unusable] if seen.unusable else seen.notes))
        heard = _Heard(path, recording, signals, seen.segmentation, source, notes, seen=seen)
    if not from_ecg:
        return heard
    if not signals.r_peaks_s.size:
        raise InputError("no R peak was found in its ECG channel")
    return replace(heard, beats_from="ecg", r_peaks_s=signals.r_peaks_s.tolist(), seen=None)


def _compare(
    loader: Loader, before: _Heard, after: _Heard, options: dict[str, Any]
) -> dict[str, Any]:
    """Recordings of two sample rates are compared in the band that both hold."""
    from edgeheart import InputError
    from edgeheart.energy import compare_energy, map_energy
    from edgeheart.review import review_against

    slower_hz, faster_hz = sorted(one.recording.rate_hz for one in (before, after))
    (low_hz, high_hz), notes = options["band_hz"] or (0, faster_hz / 2), []
    if slower_hz < faster_hz and high_hz > slower_hz / 2:
        options = options | {"band_hz": (low_hz, slower_hz / 2)}
        notes.append(f"The sample rates differ, so sound over {slower_hz / 2:g} Hz is left out.")
    if before.seen:
        again = review_against(
            before.signals, before.seen, after.segmentation, config=loader.config()
        )
        if again is not before.seen:
            before = replace(before, segmentation=again.segmentation)
            notes += [f"{before.path}: {note}" for note in again.notes]
    try:
        earlier = map_energy(**before.arguments(), **options)
    except InputError as error:
        raise InputError(f"in {before.path}, {error}") from error
    change = change_json(compare_energy(earlier, map_energy(**after.arguments(), **options)))
    return {"source": str(before.path), **change, "notes": [*change["notes"], *notes]}


def _measure(
    loader: Loader,
    hear: Callable[[_Heard | None, Path], _Heard],
    before: _Heard | None,
    export: bool,
    options: dict[str, Any],
    path: Path,
) -> tuple[tuple[dict[str, Any], dict[str, str]], Sequence[str]]:
    from edgeheart.energy import measure_energy

    heard = hear(before, path)
    made = measure_energy(**heard.arguments(), **options)
    warnings = [*heard.notes, *made.warnings, *filter(None, [made.background.reason])]
    result = {
        "schema": 1,
        "source": str(path),
        "band_hz": (band_hz := options["band_hz"])
        and [made.rate_hz / 2 if isinf(hz) else hz for hz in band_hz],
        "beats_from": heard.beats_from,
        "heart_rate_bpm": (rate_bpm := heard.heart_rate_bpm) and round(rate_bpm, 1),
        **measurement_json(made),
        **({"against": _compare(loader, before, heard, options)} if before else {}),
        "warnings": warnings,
    }
    return (result, csv_tables(made, result) if export else {}), warnings


def _limit_ms(text: str | None) -> float | str | None:
    if text is None or text == "auto":
        return text
    if not text.replace(".", "", 1).isdecimal():
        raise typer.BadParameter("give milliseconds, or auto", param_hint="--max-shift")
    return float(text)


@reads_recordings
def energy(
    paths: Paths,
    loader: Loader,
    against: Annotated[
        Path | None,
        typer.Option(
            metavar="BEFORE",
            exists=True,
            dir_okay=False,
            help="Say whether, and where, the figure has changed since this recording.",
        ),
    ] = None,
    align: Annotated[
        Literal["none", "s1", "s2", "best", "xcorr", "dual"],
        typer.Option(help="How to line the beats up."),
    ] = "xcorr",
    annotations: Annotated[
        Path | None,
        typer.Option(metavar="TSV_OR_DIR", exists=True, help="Take the beats from these."),
    ] = None,
    from_ecg: Annotated[
        bool, typer.Option("--ecg", help="Cut the beats at the ECG's R peaks.")
    ] = False,
    max_shift: Annotated[
        str | None, typer.Option(metavar="MS|auto", help="Remove beats shifted further.")
    ] = None,
    band: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="Measure within this band, in Hz."),
    ] = None,
    keep_loud: Annotated[
        bool, typer.Option("--keep-loud", help="Keep beats with over three times the usual energy.")
    ] = False,
    shifts: Annotated[bool, typer.Option("--shifts", help="List each beat's shift.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", file_okay=False, help="Write shifts, profile and spectrogram as CSV."
        ),
    ] = None,
    as_json: Json = False,
    jobs: Jobs = 1,
    overwrite: Overwrite = False,
) -> None:
    """Measure the part of each beat's energy that does not repeat."""
    from edgeheart.errors import InputError
    from edgeheart.files import write_text

    options = {
        "align": align,
        "max_shift_ms": _limit_ms(max_shift),
        "band_hz": band or loader.config().energy_band_hz,
        "keep_loud": keep_loud,
    }
    batch, results = Batch(paths, jobs=jobs, as_json=as_json), []
    if annotations and annotations.is_file() and (against or len(batch.paths) > 1):
        raise typer.BadParameter("several recordings need a folder", param_hint="--annotations")
    hear, before = partial(_hear, loader, annotations, from_ecg), None
    if against:
        try:
            before = hear(None, against)
        except InputError as error:
            batch.fail(against, str(error).removeprefix(f"{against}: "))
            raise typer.Exit(1) from error
        for note in before.notes:
            warn(f"{against}: {note}")
    names = batch.output_names()
    measure = partial(_measure, loader, hear, before, bool(out), options)
    for path, (result, tables) in batch.run(measure):
        try:
            for name, text in tables.items() if out else ():
                write_text(Path(out or "", f"{names[path]}.{name}.csv"), text, overwrite=overwrite)
        except InputError as error:
            batch.fail(path, str(error))
            continue
        if as_json:
            print_json(result)
        else:
            results.append(result)
    print_results(results, shifts)
    batch.finish()
