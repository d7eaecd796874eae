"""What `edgeheart energy` prints and writes."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from edgeheart_host.cli.terminal import figure, print_table, say

if TYPE_CHECKING:
    from edgeheart.energy import Change, Measurement

_PART_NAMES = {"s1": "S1", "s2": "S2"}


def _rounded(value: float | None, digits: int = 4) -> float | None:
    return None if value is None else round(value, digits)


def measurement_json(made: "Measurement") -> dict[str, Any]:
    energy, shifts, ms = made.energy, made.shifts, 1000 / made.rate_hz
    left = replace(shifts, samples=shifts.samples[made.kept])
    return {
        "channel": made.channel,
        "align": made.align,
        "beats": energy.beats,
        "beats_dropped": made.dropped,
        "beat_s": round(made.beats.shape[1] / made.rate_hz, 4),
        "total": energy.total,
        "deterministic": energy.deterministic,
        "nondeterministic": energy.nondeterministic,
        "nondeterministic_percent": round(energy.nondeterministic_percent, 4),
        "corrected_percent": round(energy.corrected_percent, 4),
        "interval_percent": energy.interval_percent
        and [round(x, 4) for x in energy.interval_percent],
        "above_noise_percent": _rounded(made.above_noise_percent),
        "noise_percent": _rounded(made.background.noise_percent),
        "stft_percent": round(made.profile.nondeterministic_percent, 4),
        "segmentation_quality": None if made.align == "none" else shifts.verdict,
        "shift_mean_ms": round(left.mean * ms, 2),
        "shift_deviation_ms": round(left.deviation * ms, 2),
        "shifts": [
            {
                "start_s": round(start_s, 4),
                "samples": round(shift, 2),
                "ms": round(shift * ms, 3),
                "kept": kept,
            }
            for start_s, shift, kept in zip(
                made.starts_s.tolist(), shifts.samples.tolist(), made.kept.tolist(), strict=True
            )
        ],
    }


def csv_tables(made: "Measurement", result: dict[str, Any]) -> dict[str, str]:
    from edgeheart.io import csv_text

    profile, names = made.profile, ["total", "deterministic", "nondeterministic"]
    parts = [getattr(profile, name) for name in names]
    times_s, hz = profile.times_s.tolist(), profile.frequencies_hz.tolist()
    cells = (
        [t, f, *(float(x[i, j]) for x in parts)]
        for i, t in enumerate(times_s)
        for j, f in enumerate(hz)
    )
    return {
        "shifts": csv_text(
            [list(result["shifts"][0]), *(list(x.values()) for x in result["shifts"])]
        ),
        "profile": csv_text(
            [
                ["time_s", *names],
                *zip(times_s, *(x.sum(axis=1).tolist() for x in parts), strict=True),
            ]
        ),
        "spectrogram": csv_text([["time_s", "frequency_hz", *names], *cells]),
    }


def change_json(change: "Change") -> dict[str, Any]:
    place = change.place
    return {
        "verdict": change.verdict,
        "before_percent": _rounded(change.before_percent),
        "after_percent": _rounded(change.after_percent),
        "points": _rounded(change.points),
        "repeatability_points": _rounded(change.repeatability_points),
        "beyond_repeatability": change.beyond_repeatability,
        "place": place
        and {
            "part": place.part,
            "start_s": _rounded(place.start_s, 3),
            "end_s": _rounded(place.end_s, 3),
            "band_hz": list(place.band_hz),
            "points": _rounded(place.points),
        },
        "notes": list(change.notes),
    }


def _print_change(source: str, change: dict[str, Any]) -> None:
    verdict, place = change["verdict"], change["place"]
    heading = {"none": "no change found", "unknown": "unknown"}.get(verdict, f"a {verdict}")
    say()
    say(f"{source} against {change['source']}: {heading}")
    if verdict != "unknown":
        say(
            f"  The corrected figure went from {change['before_percent']:.1f}% to "
            f"{change['after_percent']:.1f}%. That is "
            f"{'beyond' if change['beyond_repeatability'] else 'within'} its repeatability of "
            f"{change['repeatability_points']:.1f} points."
        )
    if place:
        when = f"{1000 * place['start_s']:.0f} to {1000 * place['end_s']:.0f} ms from S1's start"
        part = _PART_NAMES.get(place["part"], place["part"])
        where = f"in {part} ({when})" if part else f"over {when}"
        link = "The clearest change is" if change["beyond_repeatability"] else "But it has changed"
        say(
            f"  {link} {where}, at {place['band_hz'][0]:g} to {place['band_hz'][1]:g} Hz, where it "
            f"{'rose' if verdict == 'rise' else 'fell'} by {abs(place['points']):.1f} points."
        )
    for note in change["notes"]:
        say(f"  {note}")


def print_results(results: list[dict[str, Any]], with_shifts: bool) -> None:
    for result in results if with_shifts else ():
        say(f"{result['source']}: shifts")
        rows = (
            (
                n,
                figure(x["start_s"], 3),
                figure(x["samples"], 2),
                figure(x["ms"], 2),
                "kept" if x["kept"] else "removed",
            )
            for n, x in enumerate(result["shifts"], start=1)
        )
        print_table(("Beat", "Start s", "Samples", "ms", ""), rows)
        say()
    header = (
        "Recording",
        "Align",
        "Beats",
        "bpm",
        "Total",
        "Det.",
        "Non-det.",
        "Non-det. %",
        "Corrected %",
        "95% interval",
        "Less noise %",
        "Shift ms",
        "Segmentation",
    )
    print_table(
        header,
        (
            (
                *(r[key] for key in ("source", "align", "beats")),
                figure(r["heart_rate_bpm"], 0),
                *(f"{r[key]:.4g}" for key in ("total", "deterministic", "nondeterministic")),
                *(figure(r[key], 2) for key in ("nondeterministic_percent", "corrected_percent")),
                " to ".join(map(figure, r["interval_percent"] or [None])),
                figure(r["above_noise_percent"], 2),
                f"{r['shift_mean_ms']:.1f} ± {r['shift_deviation_ms']:.1f}",
                r["segmentation_quality"] or "-",
            )
            for r in results
        ),
    )
    for result in results:
        if result["beats_from"] == "sound and ecg":
            say(f"{result['source']}: the ECG settled the heart rate and S1.")
        if "against" in result:
            _print_change(result["source"], result["against"])
