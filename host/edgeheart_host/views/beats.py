"""The plots of a report that look at beats rather than at time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edgeheart.energy import Measurement
from edgeheart.envelopes import Lobes
from edgeheart.timing import BeatTiming, Intervals, Opening
from edgeheart_host.views import plots

MOST_BEATS, MOST_LOBES = 25, 40
_INTO_BEAT = "Time from the start of S1 (s)"


def superimposed(measurement: Measurement) -> Any:
    """Millette and Baddour's figure 3."""
    made, beats = plots.plot(_INTO_BEAT, "Sound (peak = 1)", 170), measurement.beats
    drawn = beats[:: -(-len(beats) // MOST_BEATS)]
    kept = [plots.peak_indices(beat, 700) for beat in drawn]
    times_s = np.arange(beats.shape[1]) / measurement.rate_hz - max(measurement.lead_s, 0)
    made.multi_line(
        [times_s[at].astype(np.float32) for at in kept],
        [beat[at].astype(np.float32) for beat, at in zip(drawn, kept, strict=True)],
        color=plots.BLUE,
        alpha=0.35,
        legend_label="Each beat (thin)",
    )
    peaks = plots.peak_indices(mean := beats.mean(axis=0), 1500)
    plots.line(made, times_s[peaks], mean[peaks], width=2, legend_label="Mean (thick)")
    plots.legend_above(made)
    return made


def energy_across(measurement: Measurement) -> Any:
    """Their figure 4."""
    made, profile = (
        plots.plot(_INTO_BEAT, "Share of the beat's energy (%)", 190),
        measurement.profile,
    )
    for label, part, colour, dash in (
        ("Total", profile.total, plots.INK, "solid"),
        ("Repeating", profile.deterministic, plots.BLUE, "dashed"),
        ("Non-repeating", profile.nondeterministic, plots.RED, "dotted"),
    ):
        share = 100 * part.sum(axis=1) / profile.total.sum()
        plots.line(
            made, profile.times_s, share, color=colour, line_dash=dash, width=2, legend_label=label
        )
    plots.legend_above(made)
    return made


def intervals_by_beat(intervals: Intervals, duration_s: float) -> Any:
    made = plots.plot(plots.TIME, "Interval (ms)", 190, x_range=(0, duration_s))
    made.y_range.start, made.y_range.range_padding = 0, 0.3
    timed: Sequence[BeatTiming | Opening] = intervals.beats or intervals.openings
    for label, name, marker, colour in (
        ("S1 to S2", "s1_s2_ms", "square", plots.INK),
        ("LVET", "lvet_ms", "circle", plots.BLUE),
        ("PEP", "pep_ms", "triangle", plots.RED),
    ):
        points = [
            (b.mitral_closure_s, ms) for b in timed if (ms := getattr(b, name, None)) is not None
        ]
        if points:
            made.scatter(
                *np.array(points).T, marker=marker, size=7, color=colour, legend_label=label
            )
    plots.legend_above(made)
    return made


def lobe_sequences(lobes: Lobes, from_s: float) -> list[tuple[str, Any]]:
    """Ali et al.'s figure 6, for the lobes that follow a time."""
    first, titled = int(np.searchsorted(lobes.starts_s, from_s)), []
    for title, label, values in (
        ("Heights", "Height (0 to 1)", lobes.heights),
        ("Durations", "Duration (ms)", 1000 * lobes.durations_s),
        ("Silence after each", "Silence (ms)", 1000 * lobes.zero_segments_s),
    ):
        made, shown = plots.plot("Lobe (number)", label, 110), values[first:][:MOST_LOBES]
        made.vbar(np.arange(1, len(shown) + 1), top=shown, width=0.6, color=plots.BLUE)
        made.y_range.start = 0
        titled.append((title, made))
    return titled
