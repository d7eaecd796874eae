"""An analysis in plain words, with the reason for anything withheld."""

from collections.abc import Iterator

from edgeheart.results import DOUBTFUL_MURMUR, NO_ENERGY, Analysis
from edgeheart.timing import Intervals, Spread
from edgeheart_host.views.page import Card

EXTRA_NAMES = {
    "s3": "S3",
    "s4": "S4",
    "split_s1": "Split S1",
    "split_s2": "Split S2",
    "click": "Click",
    "opening_snap": "Opening snap",
}
VERDICTS = {"present": "Heard", "absent": "Not heard", "unknown": "Unknown"}


def _sentences(*some: object) -> str:
    return " ".join(text for text in some if isinstance(text, str) and text)


def _rate(analysis: Analysis) -> Card:
    if (rate := analysis.heart_rate_bpm) is None:
        reason = "Nothing is measured without a heart." if analysis.unusable else None
        return Card("rate", "Heart rate", "Unknown", _sentences(reason or analysis.why_no_rate))
    doubt = analysis.poor and "Check it against the marks below."
    detail = _sentences("The mean over whole cycles.", analysis.confirmation, doubt)
    return Card("rate", "Heart rate", f"{rate:.0f} bpm", detail)


def _quality(analysis: Analysis) -> Card:
    if analysis.unusable:
        return Card("quality", "Signal", "Not usable", analysis.unusable)
    found, quality = analysis.segmentation, analysis.quality
    noisy = len(found.beats) - len(found.clean_beats)
    left_out = noisy and f"Beats in noise ({noisy} of {len(found.beats)}) are not measured."
    if not quality:
        return Card("quality", "Signal", "Not graded", _sentences(left_out))
    reason = quality.reason or "The heart sounds stand clear of the background."
    detail = reason if reason.startswith("Noise") else _sentences(reason, left_out)
    return Card("quality", "Signal", quality.grade.capitalize(), detail)


def _murmur(analysis: Analysis) -> Card:
    murmur = analysis.murmur
    if analysis.poor and murmur.verdict == "present":
        return Card("murmur", "Murmur", "Possible", DOUBTFUL_MURMUR)
    detail = _sentences(
        murmur.description and f"{murmur.description}.".capitalize(),
        murmur.type and f"Resembles {murmur.type}.",
        murmur.reason
        or (murmur.probability is not None and f"Probability {murmur.probability:.2f}."),
    )
    return Card("murmur", "Murmur", VERDICTS[murmur.verdict], detail)


def _interval(name: str, title: str, spread: Spread | None, intervals: Intervals) -> Card:
    notes = [note for note in intervals.warnings if name.upper() in note]
    if not spread:
        return Card(name, title, "Unknown", _sentences(*notes or intervals.warnings))
    middle = "Middle half of beats: {:.0f} to {:.0f} ms.".format(*spread.quartiles)
    return Card(name, title, f"{spread.median:.0f} ms", _sentences(middle, *notes))


def _energy(analysis: Analysis) -> Card:
    title, energy = "Non-repeating energy", analysis.energy_figures
    if energy.nondeterministic_percent is None:
        return Card("energy", title, "Unknown", _sentences(*energy.warnings) or NO_ENERGY)
    detail = _sentences(
        f"Of a beat's energy, over {energy.beats_used} beats.",
        energy.above_noise_percent is not None
        and f"About {energy.above_noise_percent:.0f}% without the background noise.",
        analysis.poor and "In a poor signal much of it is noise.",
        *(warning.replace("`", "") for warning in energy.warnings),
    )
    return Card("energy", title, f"{energy.nondeterministic_percent:.1f}%", detail)


def _extra_sounds(analysis: Analysis) -> Card:
    extra = analysis.extra_sounds
    names = ", ".join(EXTRA_NAMES[sound.kind] for sound in extra.sounds or ())
    shares = (
        f"{EXTRA_NAMES[s.kind]} in {s.beat_fraction:.0%} of beats"
        + (f", {s.gap_ms:.0f} ms apart." if s.gap_ms else ".")
        for s in extra.sounds or ()
    )
    value = names or ("Unknown" if extra.sounds is None else "None")
    return Card("extra", "Extra sounds", value, _sentences(*shares, extra.reason))


def findings(analysis: Analysis) -> Iterator[Card]:
    yield _rate(analysis)
    yield _quality(analysis)
    if analysis.usable:
        intervals = analysis.intervals
        yield _murmur(analysis)
        yield _extra_sounds(analysis)
        yield _interval("lvet", "Ejection time (LVET)", intervals.lvet_ms, intervals)
        yield _interval("pep", "Pre-ejection (PEP)", intervals.pep_ms, intervals)
        yield _energy(analysis)


def alerts(analysis: Analysis) -> Iterator[str]:
    """What a reader must know before the findings."""
    yield from analysis.file_warnings
    yield from analysis.notes
    if analysis.usable and analysis.poor:
        yield _sentences(
            "The signal is poor, so most findings are withheld.",
            analysis.quality and analysis.quality.reason,
            "Record again in a quiet room, with the chest piece held still on bare skin.",
        )
