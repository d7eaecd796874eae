"""Compare a C kernel, on the desktop or on a board, with the integer model and with floats."""

import math
from dataclasses import dataclass

import numpy as np

from edgeheart.arrays import Floats, Ints, Pcm, runs
from edgeheart.beats import Row, State
from edgeheart.errors import InputError
from edgeheart.kernel import model, reference, spec
from edgeheart.kernel.config import Config
from edgeheart.kernel.reference.energy import in_band, nondeterministic_percent
from edgeheart.kernel.trace import EnergySums, Kind, Trace
from edgeheart.scoring import score_sounds


@dataclass(frozen=True)
class Difference:
    """The first row of a stage's output that is not the model's. A missing row is empty."""

    row: int
    what: str  # what a row is
    found: list[int]
    expected: list[int]
    time_s: float | None

    def __str__(self) -> str:
        when = "" if self.time_s is None else f" ({self.time_s:.2f} s)"
        return f"{self.what} {self.row}{when}: C has {self.found}, the model {self.expected}"


@dataclass(frozen=True)
class StageCheck:
    """`difference` is None when the stage is bit-exact. `error` is None with nothing to compare."""

    stage: str
    difference: Difference | None
    error: float | None  # against the float reference
    unit: str

    @property
    def row(self) -> tuple[str, str, str]:
        """The stage, and how it compares with the model and with floats, in words."""
        exactness = f"DIFFERS at {self.difference}" if self.difference else "bit-exact"
        error = "nothing to compare" if self.error is None else f"{self.error:.3g} {self.unit}"
        return self.stage, exactness, error


@dataclass(frozen=True, eq=False)
class Verification:
    """The checks in the order of the stages, and the two results that their errors come from."""

    stages: tuple[StageCheck, ...]
    trace: Trace
    reference: reference.Reference

    @property
    def exact(self) -> bool:
        return not any(check.difference for check in self.stages)

    @property
    def paired_envelope(self) -> Floats:
        return _paired_envelope(self.trace, self.reference)


def _first_difference(found: Ints, expected: Ints, what: str) -> Difference | None:
    if np.array_equal(found, expected):
        return None
    ours, theirs = (np.column_stack([x]) for x in (found, expected))
    shared = min(len(ours), len(theirs))
    row = int(np.append((ours[:shared] != theirs[:shared]).any(axis=1), True).argmax())
    c_row: list[int]
    model_row: list[int]
    c_row, model_row = (x[row].tolist() if row < len(x) else [] for x in (ours, theirs))
    first, frame_s = (model_row or c_row)[0], spec.FRAME_MS / 1000
    time_s = {"frame": row * frame_s, "window": first / 1000, "event": first * frame_s}.get(what)
    return Difference(row, what, c_row, model_row, time_s)


def _energy_difference(found: EnergySums | None, expected: EnergySums | None) -> Difference | None:
    def counts(sums: EnergySums | None) -> Ints:
        figures = (sums.weight, sums.added, sums.dropped, sums.percent_q8 or 0) if sums else ()
        return np.array([figures or (-1,) * 4])

    difference = _first_difference(counts(found), counts(expected), "counts and percentage, row")
    if difference or not (found and expected):
        return difference
    return _first_difference(found.sums, expected.sums, "sum at sample") or _first_difference(
        found.squares, expected.squares, "squares of block"
    )


def differences(found: Trace, expected: Trace) -> dict[str, Difference | None]:
    """For each stage, where two traces first differ."""
    beats = [trace.events[:, 1] == Kind.BEAT for trace in (found, expected)]
    return {
        "bands": _first_difference(found.features_q10, expected.features_q10, "frame"),
        "envelope": _first_difference(found.envelope, expected.envelope, "window"),
        "network": _first_difference(found.scores_q10, expected.scores_q10, "frame"),
        "decoder": _first_difference(found.states, expected.states, "frame"),
        "events": _first_difference(found.events[~beats[0]], expected.events[~beats[1]], "event")
        or _first_difference(found.status, expected.status, "frame"),
        "energy": _first_difference(found.events[beats[0]], expected.events[beats[1]], "event")
        or _energy_difference(found.energy, expected.energy),
    }


def sound_rows(states: Ints) -> list[Row]:
    """The S1 and S2 among a state for each frame, as annotation rows."""
    frame_s = spec.FRAME_MS / 1000
    return sorted(
        (start * frame_s, end * frame_s, state)
        for state in (State.S1, State.S2)
        for start, end in runs(states == state)
        if end - start >= spec.SHORTEST_SOUND_FRAMES and (start, state) != (0, State.S2)
    )


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _paired_envelope(trace: Trace, floats: reference.Reference) -> Floats:
    """The C envelope at the middle of each float window, since half cycles may not pair up."""
    middles_ms = floats.envelope_end_ms - np.diff(floats.envelope_end_ms, prepend=0) / 2
    at = np.searchsorted(trace.envelope[:, 0], middles_ms)
    return trace.envelope[:, 1].take(at, mode="clip") / 2**16


def _envelope_snr_db(trace: Trace, floats: reference.Reference) -> float | None:
    """Each window counts by its length."""
    if not len(trace.envelope) or not floats.envelope.any():
        return None
    lengths_ms = np.diff(floats.envelope_end_ms, prepend=0)
    errors = _paired_envelope(trace, floats) - floats.envelope
    signal, noise = float(lengths_ms @ floats.envelope**2), float(lengths_ms @ errors**2)
    return 10 * math.log10(signal / max(noise, 1e-24))


def _energy_error(trace: Trace, floats: reference.Reference, config: Config) -> float | None:
    sums, rate_hz = trace.energy, config.energy_rate_hz
    if not rate_hz or not sums or sums.nondeterministic_percent is None:
        return None
    beats = trace.events[trace.events[:, 1] == Kind.BEAT][-sums.added :]
    starts = (beats[:, 2] * rate_hz // 1000 + beats[:, 5]).tolist()
    x = in_band(floats.rungs[rate_hz], config)
    wanted = nondeterministic_percent(x, rate_hz, starts, len(sums.sums))
    return abs(sums.nondeterministic_percent - wanted)


def _float_errors(trace: Trace, floats: reference.Reference) -> list[float | None]:
    frames = len(floats.states)
    scores, states = trace.scores_q10[spec.LOOKAHEAD_FRAMES :], trace.states[spec.DELAY_FRAMES :]
    everywhere: Row = (0, math.inf, State.DIASTOLE)
    agreement = score_sounds([everywhere, *sound_rows(floats.states)], sound_rows(states))
    return [
        20 * math.log10(2) * _rms(trace.features_q10[:frames] / 1024 - floats.features),
        _envelope_snr_db(trace, floats),
        _rms(scores[:frames] / 1024 - floats.scores),
        100 * float(np.mean(states[:frames] != floats.states)),
        agreement.false + agreement.missed,
    ]


_UNITS = ("dB RMS", "dB SNR", "log odds RMS", "% of frames", "sounds differ", "points")


def verify(
    trace: Trace, samples: Pcm, config: Config, revision: int = spec.KERNEL_REVISION
) -> Verification:
    """Check the trace that a C kernel of that `revision` made of `samples` under `config`."""
    if not 1 <= revision <= spec.KERNEL_REVISION:
        raise InputError(
            f"the kernel is of revision {revision}, and this edgeheart knows 1 to "
            f"{spec.KERNEL_REVISION}; update edgeheart"
        )
    expected = model.trace(samples, config, revision)
    floats = reference.run(samples, config, revision)
    found = differences(trace, expected)
    whole = len(trace.states) == len(expected.states)
    unknown: list[float | None] = [None] * (len(found) - 1)
    errors = _float_errors(trace, floats) if whole else unknown
    # The beats of a trace that is wrong may lie anywhere.
    errors.append(None if found["energy"] else _energy_error(trace, floats, config))
    checks = map(StageCheck, found, found.values(), errors, _UNITS)
    return Verification(tuple(checks), trace, floats)
