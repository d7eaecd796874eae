"""The whole pipeline: from a recording to everything that edgeheart measures."""

from dataclasses import dataclass

from edgeheart import kernel, quality
from edgeheart.beats import Segmentation, Span
from edgeheart.extra_sounds import ExtraSounds, find_extra_sounds
from edgeheart.kernel.trace import EnergySums
from edgeheart.murmur import Murmur, TypeModel, hear_murmur
from edgeheart.recording import Recording
from edgeheart.signals import Signals
from edgeheart.timing import Intervals, measure_intervals

NO_RATE = "A heart rate needs two whole cycles."
NO_ENERGY = "Beat energy needs two clean beats after the first whole cycle."


@dataclass(frozen=True)
class Analysis:
    """What was measured. Whatever cannot be known is None, and `warnings` says why."""

    source: str
    unusable: str | None  # the reason, if no heart was heard
    segmentation: Segmentation
    gaps: tuple[Span, ...]
    clipping: tuple[Span, ...]
    energy: EnergySums | None
    murmur: Murmur
    extra_sounds: ExtraSounds
    intervals: Intervals
    weights_hash: int
    file_warnings: tuple[str, ...]

    @property
    def usable(self) -> bool:
        return self.unusable is None

    @property
    def heart_rate_bpm(self) -> float | None:
        return self.segmentation.heart_rate_bpm

    @property
    def nondeterministic_percent(self) -> float | None:
        return self.energy.nondeterministic_percent if self.energy else None

    @property
    def warnings(self) -> tuple[str, ...]:
        reasons = (
            self.heart_rate_bpm is None and NO_RATE,
            self.nondeterministic_percent is None and NO_ENERGY,
            self.murmur.reason,
            self.extra_sounds.reason,
            *self.intervals.warnings,
        )
        clipping = "The sound clips in places." if self.clipping else None
        notes = (*self.file_warnings, *([self.unusable] if self.unusable else reasons), clipping)
        return tuple(note for note in notes if note)

    def to_json(self) -> dict[str, object]:
        """The object that `edgeheart analyze --json` prints."""
        from edgeheart.analysis_json import analysis_json

        return analysis_json(self)


def analyze(
    recording: Recording,
    *,
    config: kernel.Config | None = None,
    noise: quality.Detector = "kernel",
    murmur_types: TypeModel | None = None,
) -> Analysis:
    """Measure a recording. One with no heart in it gives a result that is not `usable`."""
    config = config or kernel.Config()
    signals = Signals(recording)
    run = kernel.run(recording, config)
    segmentation = quality.with_noise(recording, run.segmentation, noise)
    unusable = quality.why_unusable(recording, segmentation)
    if unusable:
        segmentation = Segmentation((), recording.duration_s, noise=segmentation.noise)
    if quality.heavily_clipped(segmentation, run.clipping):
        murmur = Murmur("unknown", reason="Heavy clipping can pass for a murmur; lower the gain.")
    else:
        murmur = hear_murmur(recording, segmentation, type_model=murmur_types)
    return Analysis(
        source=recording.source,
        unusable=unusable,
        segmentation=segmentation,
        gaps=recording.gaps,
        clipping=run.clipping,
        energy=None if unusable else run.energy,
        murmur=murmur,
        extra_sounds=find_extra_sounds(recording, segmentation, signals=signals),
        intervals=measure_intervals(recording, segmentation, signals=signals),
        weights_hash=config.weights.hash,
        file_warnings=recording.warnings,
    )
