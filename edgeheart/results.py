"""What `analyze` gives, and the same as JSON."""

from collections.abc import Iterable
from dataclasses import dataclass

from edgeheart.beats import Segmentation, Sound, Span
from edgeheart.extra_sounds import ExtraSounds
from edgeheart.kernel.trace import EnergySums
from edgeheart.murmur import Murmur
from edgeheart.quality import Quality
from edgeheart.review import Review
from edgeheart.timing import Intervals

NO_RATE = "A heart rate needs two whole cycles."
DOUBTFUL_RATE = "The heart rate is withheld, since the beats could not be told apart."
NO_ENERGY = "Beat energy needs two clean beats after the first whole cycle."
CONFIRMED = "The ECG's R peaks confirm the rate and which sound is S1."
DOUBTFUL_MURMUR = "The signal is poor, and noise can pass for a murmur: record again to be sure."


@dataclass(frozen=True)
class EnergyFigures:
    """The figures of `edgeheart energy`. If there are none, `warnings` says why."""

    nondeterministic_percent: float | None = None
    above_noise_percent: float | None = None  # with the background noise taken out
    beats_used: int = 0
    beats_dropped: int = 0
    warnings: tuple[str, ...] = ()
    band_hz: tuple[float, float] | None = None  # None is all of the sound


@dataclass(frozen=True)
class Analysis:
    """What was measured. Whatever cannot be known is None, and `warnings` says why."""

    source: str
    unusable: str | None  # the reason, if no heart was heard
    segmentation: Segmentation
    gaps: tuple[Span, ...]
    clipping: tuple[Span, ...]
    energy: EnergySums | None  # the kernel's running sums, as a device would have them
    murmur: Murmur
    extra_sounds: ExtraSounds
    intervals: Intervals
    weights_hash: int
    file_warnings: tuple[str, ...]
    quality: Quality | None = None
    beat_energy: EnergyFigures | None = None
    review: Review | None = None  # how `segmentation` came from the kernel's

    @property
    def usable(self) -> bool:
        return self.unusable is None

    @property
    def heart_rate_bpm(self) -> float | None:
        return self.segmentation.heart_rate_bpm

    @property
    def nondeterministic_percent(self) -> float | None:
        return self.energy_figures.nondeterministic_percent

    @property
    def poor(self) -> bool:
        return self.quality is not None and self.quality.grade == "poor"

    @property
    def notes(self) -> tuple[str, ...]:
        """What the check of the kernel's beats changed or doubted."""
        return self.review.notes if self.review else ()

    @property
    def confirmation(self) -> str | None:
        """That the ECG was used, if no note says so. It is no warning."""
        used = self.review and self.review.by_ecg
        return CONFIRMED if used and not any("ECG" in note for note in self.notes) else None

    @property
    def why_no_rate(self) -> str | None:
        if self.heart_rate_bpm is not None:
            return None
        return NO_RATE if self.segmentation.rate_known else DOUBTFUL_RATE

    @property
    def warnings(self) -> tuple[str, ...]:
        reasons = (
            self.poor and self.quality and f"The signal is poor. {self.quality.reason}",
            *self.notes,
            self.why_no_rate,
            *self.energy_figures.warnings,
            self.murmur.reason,
            self.poor and self.murmur.verdict == "present" and DOUBTFUL_MURMUR,
            self.extra_sounds.reason,
            *self.intervals.warnings,
        )
        clipping = "The sound clips in places." if self.clipping else None
        notes = (*self.file_warnings, *([self.unusable] if self.unusable else reasons), clipping)
        return tuple(dict.fromkeys(note for note in notes if isinstance(note, str)))

    @property
    def energy_figures(self) -> EnergyFigures:
        """An analysis that was put together without `beat_energy` has only the running sums."""
        if self.beat_energy:
            return self.beat_energy
        if not (sums := self.energy) or sums.nondeterministic_percent is None:
            return EnergyFigures(warnings=(NO_ENERGY,))
        return EnergyFigures(sums.nondeterministic_percent, None, sums.added, sums.dropped)

    def to_json(self) -> dict[str, object]:
        """The object that `edgeheart analyze --json` prints.

        This is schema 1. Keys may be added; none is removed or changes its meaning.
        """
        found, energy = self.segmentation, self.energy_figures
        paired = {id(sound) for beat in found.beats for sound in (beat.s1, beat.s2)}
        running = self.energy.nondeterministic_percent if self.energy else None
        return {
            "schema": 1,
            "source": self.source,
            "duration_s": round(found.duration_s, 3),
            "usable": self.usable,
            "quality": self.quality and self.quality.to_json(),
            "heart_rate_bpm": _rounded(self.heart_rate_bpm, 1),
            "beats": [{"s1": _sound(b.s1), "s2": _sound(b.s2)} for b in found.beats],
            "s2_heard": found.s2_heard,
            "review": {
                "by_ecg": bool(self.review and self.review.by_ecg),
                "corrected": bool(self.review and self.review.corrected),
                "notes": [note for note in (self.confirmation, *self.notes) if note],
            },
            "lone_sounds": [
                {"kind": sound.kind, **_sound(sound)}
                for sound in found.sounds
                if id(sound) not in paired
            ],
            "noise": _spans(found.noise),
            "gaps": _spans(self.gaps),
            "clipping": _spans(self.clipping),
            "energy": {
                "nondeterministic_percent": _rounded(energy.nondeterministic_percent, 2),
                "above_noise_percent": _rounded(energy.above_noise_percent, 2),
                "running_percent": _rounded(running, 2),
                "beats_used": energy.beats_used,
                "beats_dropped": energy.beats_dropped,
            },
            "murmur": self.murmur.to_json(),
            "extra_sounds": [
                {
                    "kind": sound.kind,
                    "beat_fraction": round(sound.beat_fraction, 2),
                    "gap_ms": _rounded(sound.gap_ms, 1),
                }
                for sound in self.extra_sounds.sounds or ()
            ],
            "extra_sounds_reason": self.extra_sounds.reason,
            "intervals": self.intervals.to_json(),
            "weights": f"{self.weights_hash:08x}",
            "warnings": list(self.warnings),
        }


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)


def _spans(spans: Iterable[Span]) -> list[dict[str, float]]:
    return [{"start_s": round(s.start_s, 3), "end_s": round(s.end_s, 3)} for s in spans]


def _sound(sound: Sound) -> dict[str, float | None]:
    return {
        "start_s": round(sound.start_s, 3),
        "end_s": round(sound.end_s, 3),
        "centre_s": round(sound.centre_s, 3),
        "confidence": _rounded(sound.confidence, 3),
    }
