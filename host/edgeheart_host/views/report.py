"""The page of `edgeheart report`."""

from pathlib import Path

from edgeheart.energy import measure_energy
from edgeheart.errors import InputError
from edgeheart.recording import Recording
from edgeheart.results import Analysis
from edgeheart_host.views import beats, timeline
from edgeheart_host.views.findings import alerts, findings
from edgeheart_host.views.page import Page, asset, cards, element, note


def _add_beats(page: Page, recording: Recording, analysis: Analysis) -> None:
    band_hz = analysis.energy_figures.band_hz
    try:
        before, after = (
            measure_energy(recording, analysis.segmentation, align=align, band_hz=band_hz)
            for align in ("none", "xcorr")
        )
    except InputError as error:
        page.section("Beats", f"Not shown: {error}.")
        return
    page.section(
        "Beats",
        f"The {len(after.beats)} clean beats over one another (at most "
        f"{beats.MOST_BEATS} are drawn). The better they "
        "line up, the more of their energy repeats. The figure at the top is the aligned one.",
    )
    page.plots(
        *(
            (
                f"{title}: {made.energy.nondeterministic_percent:.1f}% does not repeat",
                beats.superimposed(made),
            )
            for title, made in (("As cut", before), ("Aligned", after))
        )
    )
    more = [("Energy across the aligned beat", beats.energy_across(after))]
    if analysis.intervals.beats or analysis.intervals.openings:
        more.append(
            (
                "Intervals, beat by beat",
                beats.intervals_by_beat(analysis.intervals, recording.duration_s),
            )
        )
    page.plots(*more)


def report_page(
    recording: Recording, analysis: Analysis, *, profile: str = "none", unit: str = "file's units"
) -> str:
    """`profile` names the calibration that was applied, and `unit` is that of the samples."""
    if recording.duration_s < 0.1:
        raise InputError(f"{recording.source}: there is under 0.1 s of sound to show")
    page = Page(
        Path(recording.source).name or "Heart sound",
        f"{recording.duration_s:.1f} s at {recording.rate_hz:g} "
        "Hz. A measurement, not a diagnosis.",
    )
    page.add(
        *(element("p", warning, class_="alert") for warning in alerts(analysis)),
        cards(findings(analysis)),
    )
    if analysis.clipping:
        page.add(note("The sound clips in places, marked below."))

    shannon = timeline.kernel_envelope(recording)
    page.section(
        "Sound",
        "Drag the sound to move along it; zoom with the buttons. Darker "
        "is louder in the spectrogram, over 55 dB.",
    )
    page.add(element("audio", controls="", src=timeline.audio_url(recording)))
    cut = f" Only the first {timeline.PLAYED_S} s can be played." * (
        recording.duration_s > timeline.PLAYED_S
    )
    page.add(note(f"Heart sounds are low: use headphones.{cut}"))
    for plot in timeline.time_plots(recording, analysis, shannon, unit):
        page.plots(("", plot))

    if clean := analysis.segmentation.clean_beats:
        _add_beats(page, recording, analysis)
        page.section(
            "Lobes",
            "Each rise of the envelope above 0.2, from the first clean beat on. S1 and "
            "S2 are runs of tall lobes; the long silences between them are systole and diastole.",
        )
        page.plots(*beats.lobe_sequences(shannon.lobes(threshold=0.2), clean[0].s1.start_s))
    return page.render(
        f"Weights {analysis.weights_hash:08x}. Profile: {profile}.", asset(__package__, "report.js")
    )
