"""`edgeheart intervals`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from edgeheart_host.cli.batch import Batch
from edgeheart_host.cli.options import Jobs, Json, Loader, Paths, reads_recordings
from edgeheart_host.cli.terminal import figure, print_json, print_table, say

if TYPE_CHECKING:
    from edgeheart.timing import Subject
    from edgeheart.timing.assessment import Correction

_MEASURED = {
    "s1_s2_ms": "S1 to S2 (ms)",
    "lvet_ms": "LVET (ms)",
    "pep_ms": "PEP from R (ms)",
    "rs2_ms": "RS2 (ms)",
    "pep_over_lvet": "PEP/LVET from R",
}
_JUDGED = {"qs2": "QS2", "lvet": "LVET", "pep": "PEP from Q"}
_BEAT_COLUMNS = {  # and their decimal places
    "mitral_closure_s": 3,
    "rate_bpm": 1,
    "s1_s2_ms": 0,
    "lvet_ms": 0,
    "pep_ms": 0,
    "rs2_ms": 0,
    "regression_ml": 0,
    "impedance_ml": 0,
}


def _correction(text: str) -> Any:
    from edgeheart.errors import InputError
    from edgeheart.timing.norms import check_slopes

    if text in ("weissler", "none", "fit"):
        return text
    try:
        pairs = (pair.split("=") for pair in text.split(","))
        slopes = {name.strip().lower(): float(slope) for name, slope in pairs}
        check_slopes(slopes)
    except InputError:
        raise
    except ValueError:
        raise InputError("give --correction weissler, none, fit, or as in lvet=-1.5") from None
    return slopes


def _measure(
    loader: Loader,
    subject: "Subject",
    correction: "Correction",
    rates_bpm: Sequence[float],
    each: bool,
    path: Path,
) -> tuple[dict[str, Any], Sequence[str]]:
    from dataclasses import asdict

    import edgeheart
    from edgeheart.timing import assess
    from edgeheart.timing.plain import rounded

    recording = loader(path)
    analysis = edgeheart.analyze(recording, config=loader.config())
    found, summary = analysis.intervals, analysis.to_json()
    judged = assess(recording, found, subject, correction=correction, rates_bpm=rates_bpm)
    poor = (
        [f"The signal is poor. {analysis.quality.reason}"]
        if analysis.quality and analysis.usable and analysis.poor
        else []
    )
    warnings = [*recording.warnings, *poor, *analysis.notes, *judged.warnings]
    result = {
        "schema": 1,
        "source": str(path),
        "quality": summary["quality"],
        "heart_rate_bpm": analysis.heart_rate_bpm,
        "review": summary["review"],
        **found.to_json(),
        "q_to_r_ms": found.q_to_r_ms,
        **judged.to_json(),
        "warnings": warnings,
    }
    if each:
        outputs = {
            "regression_ml": judged.output_by_regression,
            "impedance_ml": judged.output_by_impedance,
        }
        result["beats"] = [
            asdict(beat)
            | {name: getattr(beat, name) for name in _MEASURED if name.endswith("_ms")}
            | {name: output.beats_ml[i] if output else None for name, output in outputs.items()}
            for i, beat in enumerate(found.beats)
        ] or [
            dict.fromkeys([*_BEAT_COLUMNS, "aortic_closure_s", "opening_heard"])
            | asdict(opening)
            | {"pep_ms": opening.pep_ms}
            for opening in found.openings
        ]
    return rounded(result, 4), warnings


def _show(result: dict[str, Any]) -> None:
    rate = figure(result["heart_rate_bpm"])
    settled = ", settled by the ECG" if result["review"]["by_ecg"] else ""
    say(f"{result['source']}: {result['beats_used']} beats at {rate} bpm{settled}")
    print_table(
        ("measured", "median", "SD", "count"),
        [
            (title, figure(result[name], digits), figure(spread["sd"], digits), spread["count"])
            for name, title in _MEASURED.items()
            if (spread := result["spread"][name])
            for digits in [1 if name.endswith("_ms") else 3]
        ],
    )
    print_table(
        ("against norms", "ms", "corrected", "normal", "range"),
        [
            (
                _JUDGED[name],
                figure(x["measured_ms"], 0),
                figure(x["corrected_ms"], 0),
                "{:.0f}-{:.0f}".format(*x["normal_ms"]) if x["normal_ms"] else "-",
                x["range"] or "-",
            )
            for name, x in result["from_q"].items()
        ],
    )
    if ratio := result["pep_over_lvet_from_q"]:
        flag = ", above the adult reference of 0.43" if result["ratio_above_reference"] else ""
        say(f"PEP/LVET from Q: {ratio['median']:.3f}{flag}")
    for name, slope in result["fitted_slopes"].items():
        value, error = slope["ms_per_bpm"], slope["standard_error"]
        say(f"Own slope of {_JUDGED[name]}: {value:.2f} +- {error:.2f} ms/bpm")
    for near in result["at_rates"]:
        values = [
            f"{title} {near[n]['median']:.0f} ms" for n, title in _JUDGED.items() if n in near
        ]
        say(f"At {near['rate_bpm']:g} bpm: {', '.join(values) or '-'}")
    for method in ("regression", "impedance"):
        if output := result[f"output_by_{method}"]:
            volume, flow = output["stroke_volume_ml"]["median"], output["cardiac_output_l_min"]
            say(f"Stroke volume by {method}: {volume:.0f} mL, {flow:.1f} L/min")
    print_table(
        list(_BEAT_COLUMNS),
        [
            [figure(beat[name], digits) for name, digits in _BEAT_COLUMNS.items()]
            for beat in result.get("beats", ())
        ],
    )


@reads_recordings
def intervals(
    paths: Paths,
    loader: Loader,
    age: Annotated[
        float | None, typer.Option(metavar="YEARS", help="For norms and stroke volume.")
    ] = None,
    sex: Annotated[Literal["male", "female"] | None, typer.Option(help="For the norms.")] = None,
    height: Annotated[float | None, typer.Option(metavar="CM", help="For stroke volume.")] = None,
    weight: Annotated[float | None, typer.Option(metavar="KG", help="For stroke volume.")] = None,
    correction: Annotated[
        str,
        typer.Option(
            metavar="HOW",
            help="For rate: weissler, none, fit, or ms per bpm as in lvet=-1.5,qs2=-2.",
        ),
    ] = "weissler",
    at_rate: Annotated[
        list[float] | None,
        typer.Option(metavar="BPM", help="Give raw values near this rate. May be repeated."),
    ] = None,
    beats: Annotated[bool, typer.Option("--beats", help="List every beat.")] = False,
    as_json: Json = False,
    jobs: Jobs = 1,
) -> None:
    """Measure systolic time intervals: LVET and PEP.

    PEP needs an ECG channel.
    """
    from edgeheart.errors import InputError
    from edgeheart.timing import Subject

    try:
        subject = Subject(age_years=age, sex=sex, height_cm=height, weight_kg=weight)
        work = partial(_measure, loader, subject, _correction(correction), at_rate or (), beats)
    except InputError as error:
        raise typer.BadParameter(str(error)) from error
    if not all(20 <= rate <= 300 for rate in at_rate or ()):
        raise typer.BadParameter("--at-rate must be from 20 to 300 bpm")
    batch = Batch(paths, jobs=jobs, as_json=as_json)
    for _, result in batch.run(work):
        (print_json if as_json else _show)(result)
    batch.finish()
