"""Everything that follows from the intervals and from what is known of the person."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Literal, TypeAlias

from edgeheart.errors import InputError
from edgeheart.recording import Recording
from edgeheart.timing import norms, stroke
from edgeheart.timing.norms import Judged, Slope, Subject
from edgeheart.timing.plain import rounded
from edgeheart.timing.results import Intervals, Spread
from edgeheart.timing.stroke import Output

Correction: TypeAlias = Literal["weissler", "none", "fit"] | Mapping[str, float]


@dataclass(frozen=True)
class Assessment:
    """Intervals here start at the Q wave, and go by the names "qs2", "lvet" and "pep"."""

    from_q: dict[str, Judged]
    pep_over_lvet_from_q: Spread | None
    ratio_above_reference: bool | None
    fitted_slopes: dict[str, Slope]
    at_rates: dict[float, dict[str, Spread]]
    output_by_regression: Output | None
    output_by_impedance: Output | None
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, object]:
        fields = asdict(self)
        fields["at_rates"] = [{"rate_bpm": r, **near} for r, near in fields["at_rates"].items()]
        for name in ("output_by_regression", "output_by_impedance"):
            if fields[name]:
                del fields[name]["beats_ml"]
        return rounded(fields, 3)


def assess(
    recording: Recording,
    intervals: Intervals,
    subject: Subject,
    *,
    correction: Correction = "weissler",
    rates_bpm: Sequence[float] = (),
) -> Assessment:
    """Correct for rate, compare with norms, and estimate stroke volume. It is no diagnosis.

    `correction` may be the user's own slopes, in ms per bpm; "fit" takes them from `intervals`.
    """
    fitted = norms.fit_slopes(intervals)
    named = {"weissler": None, "none": {}, "fit": {n: s.ms_per_bpm for n, s in fitted.items()}}
    if not isinstance(correction, str):
        norms.check_slopes(correction)
    elif correction not in named:
        raise InputError(
            f"the correction is {correction!r}; it must be {', '.join(named)} or slopes"
        )
    if not (intervals.beats or intervals.openings):
        return Assessment({}, None, None, {}, {}, None, None, intervals.warnings)

    warnings = list(intervals.warnings)
    if reason := norms.why_no_norms(subject, intervals.heart_rate_bpm):
        warnings.append(reason)
    if intervals.pep_ms and intervals.q_to_r_ms is None:
        warnings.append("The norms for PEP and QS2 start at the Q wave, which is not clear here.")
    if intervals.pep_ms and intervals.beats and not intervals.pep_over_lvet():
        warnings.append("PEP/LVET needs five measured beats in a row.")
    if correction == "fit" and not fitted:
        warnings.append(
            f"Fitting slopes needs {norms.LEAST_RUNS} runs of five beats "
            f"that span {norms.LEAST_SPAN_BPM} bpm."
        )
    at_rates = norms.at_rates(intervals, rates_bpm)
    warnings += [f"Too few beats are near {r:g} bpm." for r, near in at_rates.items() if not near]
    ratio = intervals.pep_over_lvet(from_q=True)
    outputs = _outputs(recording, intervals, subject, warnings)
    return Assessment(
        norms.judge(
            intervals, subject, named[correction] if isinstance(correction, str) else correction
        ),
        ratio,
        ratio.median > norms.RATIO_LIMIT if ratio and subject.adult else None,
        fitted,
        at_rates,
        *outputs,
        tuple(warnings),
    )


def _outputs(
    recording: Recording, intervals: Intervals, subject: Subject, warnings: list[str]
) -> tuple[Output | None, Output | None]:
    """Stroke volume by regression and by impedance. Adds to `warnings` why either is None."""
    age, height, weight = subject.age_years, subject.height_cm, subject.weight_kg
    rate_bpm, beats = intervals.heart_rate_bpm, intervals.beats
    if not beats:
        warnings.append("Stroke volume needs LVET.")
        return None, None
    if age is not None and not subject.adult:
        warnings.append("Stroke volume is for adults only.")
        return None, None
    by_regression = by_impedance = None
    if age and height and weight and rate_bpm:
        volumes = [
            stroke.regression_ml(
                b.lvet_ms, b.rate_bpm or rate_bpm, age_years=age, height_cm=height, weight_kg=weight
            )
            for b in beats
        ]
        if not (by_regression := Output.of(volumes, rate_bpm)):
            warnings.append("The regression gives no stroke volume at this rate and size.")
    else:
        warnings.append("Stroke volume needs the age, height, weight and a heart rate.")
    if "impedance" in recording.channels and age and weight and rate_bpm:
        volumes = [stroke.impedance_ml(recording, beat, weight_kg=weight) for beat in beats]
        if not (by_impedance := Output.of(volumes, rate_bpm)):
            warnings.append(
                "Stroke volume by impedance needs a channel in ohms, with its base of "
                "{} to {}, that falls during ejection.".format(*stroke.BASE_OHMS)
            )
    return by_regression, by_impedance
