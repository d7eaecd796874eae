"""How well S1 and S2 are found: by stethoscope, on fast hearts, and through poor electronics."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import annotated
import edgeheart
from annotated import ADULT_SETS, Case, Segmenter, adults, children, fast, rates_right, score
from edgeheart import Recording, Segmentation, kernel
from edgeheart.arrays import Floats
from edgeheart.io import find_recordings, read_table
from edgeheart.kernel import Config, Weights
from edgeheart.quality import why_unusable
from edgeheart.review import review
from figures import markdown
from training import front_ends
from training.noises import Noises, filtered, split_clips

Table = Iterator[tuple[str, ...]]
LEFT_OUT = Path(__file__).with_name("left_out")
FAULTS: dict[str, Callable[[Floats], Floats]] = {
    "Rounded to 60 levels": front_ends.coarse,
    "A noise gate, shut half of the time": front_ends.gated,
    "49.8 Hz hum at ten times the RMS": front_ends.hummed,
}


def above_200_hz(samples: Floats, order: int = 4) -> Floats:
    return filtered(samples, order, 200, "highpass")


def reviewed(recording: Recording) -> Segmentation:
    return review(recording, edgeheart.segment(recording)).segmentation


def usable(recordings: Sequence[Recording]) -> int:
    return sum(not why_unusable(one, edgeheart.segment(one)) for one in recordings)


def leads(cases: Sequence[Case]) -> list[Recording]:
    """Each ECG, as if it had been wired in as the sound."""
    return [Recording(c.recording.channels["ecg"], c.recording.rate_hz) for c in cases]


def _by_stethoscope(data: Path) -> Table:
    sets = {"Children": children(data)} | {f"Adults, set {x}": adults(data, x) for x in ADULT_SETS}
    yield "", "Recordings", "Sensitivity", "Precision", "F1", "Rates right"
    for name, cases in sets.items():
        found, timed = score(cases), [case for case in cases if np.isfinite(case.rate_bpm)]
        cells = found.sensitivity, found.precision, found.f1, rates_right(timed)
        yield name, str(len(cases)), *(f"{cell:.1f}" for cell in cells)


def _against_ecg(data: Path) -> Table:
    around = annotated.around_exercise(data)
    sets = {
        "Adults at rest": annotated.adults_at_rest(data),
        f"Around exercise, under {annotated.FAST_BPM} bpm": [
            case for case in around if case.rate_bpm < annotated.FAST_BPM
        ],
        f"After exercise, {annotated.FAST_BPM} bpm or more": fast(data),
    }
    yield "", "Recordings", "S1 F1", "Rates right", "After the review", "With the ECG"
    for name, cases in sets.items():
        alone = [case.without_ecg() for case in cases]
        rates = rates_right(cases), rates_right(alone, reviewed), rates_right(cases, reviewed)
        yield name, str(len(cases)), *(f"{cell:.1f}" for cell in (score(cases).f1, *rates))


def _faults(data: Path) -> Table:
    cases = annotated.children_without_murmur(data)
    changes = {"None": lambda x: x, **FAULTS, "Automatic gain control": front_ends.levelled}
    yield f"Change to {len(cases)} recordings of children with no murmur", "F1"
    for name, change in (changes | {"Only what lies above 200 Hz": above_200_hz}).items():
        yield name, f"{score(case.changed(change) for case in cases).f1:.1f}"


def _left_out(data: Path) -> Table:
    networks: dict[str, Segmenter] = {"The shipped network": edgeheart.segment}
    for name, file in (("set f", "set-f.json"), ("`exercise`", "exercise.json")):
        config = Config(weights=Weights.load(LEFT_OUT / file))
        networks[f"Trained without {name}"] = partial(kernel.segment, config=config)
    yield "", "Set f: F1", "Fast hearts: S1 F1", "Fast hearts: rates right"
    for name, segment in networks.items():
        cells = (score(cases, segment).f1 for cases in (adults(data, "f"), fast(data)))
        yield name, *(f"{cell:.1f}" for cell in (*cells, rates_right(fast(data), segment)))


def _steadiness(data: Path) -> str:
    cases = [*children(data), *(case for x in ADULT_SETS for case in adults(data, x))]
    names = annotated.unsteady(cases)
    listed = f" ({', '.join(names)})" if names else ""
    return f"{len(names)} of {len(cases)} annotated recordings{listed}"


def _usable(data: Path) -> Table:
    table = read_table(data / "adults/records.csv", ["record", "diagnosis", "good_quality"])
    healthy = {r["record"] for r in table if (r["diagnosis"], r["good_quality"]) == ("Normal", "1")}
    young = children(data)
    made = Noises(split_clips(data / "noise")[1], 60000, np.random.default_rng(1)).bursts[:1160:4]
    sets = {"Children": [case.recording for case in young]}
    for letter in ADULT_SETS:
        if some := [case.recording for case in adults(data, letter) if case.name in healthy]:
            sets[f"Healthy adults of set {letter}, passed by its reviewers"] = some
    sets |= {
        "Children, only above 200 Hz": [case.changed(above_200_hz).recording for case in young],
        "An ECG in place of the sound": leads(
            annotated.adults_at_rest(data) + annotated.around_exercise(data)
        ),
        "Recorded noise, speech and lungs": [
            edgeheart.load(path) for path in find_recordings([data / "noise"])
        ],
        "Made-up noise, tones and music": [Recording(x, 4000) for x in made],
    }
    yield "", "Usable"
    for name, recordings in sets.items():
        yield name, f"{usable(recordings)} of {len(recordings)}"


def figures(data: Path) -> dict[str, str]:
    scores = [score(adults(data, letter)).f1 for letter in ADULT_SETS]
    return {
        "segmentation-sets": markdown(_by_stethoscope(data)),
        "segmentation-ecg": markdown(_against_ecg(data)),
        "segmentation-faults": markdown(_faults(data)),
        "segmentation-left-out": markdown(_left_out(data)),
        "segmentation-steadiness": _steadiness(data),
        "segmentation-usable": markdown(_usable(data)),
        "headline-segmentation": f"F1 {score(children(data)).f1:.1f} on children, and "
        f"{min(scores):.0f} to {max(scores):.0f} on six stethoscopes' adults",
    }
