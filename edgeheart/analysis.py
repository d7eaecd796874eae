"""The whole pipeline: from a recording to everything that edgeheart measures."""

from dataclasses import replace

from edgeheart import kernel, quality
from edgeheart.beats import Segmentation
from edgeheart.energy import measure_energy
from edgeheart.errors import InputError
from edgeheart.extra_sounds import find_extra_sounds
from edgeheart.murmur import Murmur, TypeModel, hear_murmur
from edgeheart.quality.clipping import without_clipping
from edgeheart.recording import Recording
from edgeheart.results import NO_ENERGY, NO_RATE, Analysis, EnergyFigures
from edgeheart.review import review
from edgeheart.signals import Signals
from edgeheart.timing import Intervals, measure_intervals

__all__ = ["NO_ENERGY", "NO_RATE", "Analysis", "analyze"]


def analyze(
    recording: Recording,
    *,
    config: kernel.Config | None = None,
    noise: quality.Detector = "kernel",
    murmur_types: TypeModel | None = None,
) -> Analysis:
    """Measure a recording. One with no heart in it gives a result that is not `usable`."""
    config, signals = config or kernel.Config(), Signals(recording)
    run = kernel.run(recording, config)
    clipping = quality.confirmed_clipping(recording, run.clipping)
    checked = review(recording, run.segmentation, config=config, signals=signals)
    found, unusable = quality.with_noise(recording, checked.segmentation, noise), checked.unusable
    grade = quality.grade_signal(recording, found, signals=signals)
    poor = grade.grade == "poor"

    if (unclipped := without_clipping(found, clipping)) is None:
        murmur = Murmur("unknown", reason="Heavy clipping can pass for a murmur; lower the gain.")
    else:
        offset = config.murmur_offset_q10 / 1024
        murmur = hear_murmur(
            recording, unclipped, type_model=murmur_types, offset=offset, poor=poor, signals=signals
        )
    filled = murmur.spans(found.clean_beats)
    extra = find_extra_sounds(recording, found, murmur=filled, poor=poor, signals=signals)
    if poor:
        intervals = Intervals(warnings=(unusable or "Intervals are not timed in a poor signal.",))
    else:
        intervals = measure_intervals(recording, found, signals=signals)

    return Analysis(
        source=recording.source,
        unusable=unusable,
        segmentation=found,
        gaps=recording.gaps,
        clipping=clipping,
        energy=None if unusable or checked.corrected else run.energy,
        murmur=murmur,
        extra_sounds=extra,
        intervals=intervals,
        weights_hash=config.weights.hash,
        file_warnings=recording.warnings,
        quality=replace(grade, reason=unusable) if unusable else grade,
        beat_energy=_beat_energy(signals, found, config),
        review=checked,
    )


def _beat_energy(signals: Signals, found: Segmentation, config: kernel.Config) -> EnergyFigures:
    recording = signals.recording
    try:
        made = measure_energy(recording, found, band_hz=config.energy_band_hz, signals=signals)
    except InputError as error:
        return EnergyFigures(warnings=(f"{str(error)[0].upper()}{str(error)[1:]}.",))
    return EnergyFigures(
        made.energy.nondeterministic_percent,
        made.above_noise_percent,
        beats_used=len(made.beats),
        beats_dropped=made.dropped,
        warnings=(*made.warnings, *filter(None, [made.background.reason])),
        band_hz=config.energy_band_hz,
    )
