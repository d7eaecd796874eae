"""The systolic intervals on synthetic hearts and real ones, for docs/intervals.md."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import analysed
import edgeheart
from edgeheart import Heart, Recording, synthesize
from edgeheart.timing import Intervals
from figures import markdown

Rows = Iterator[tuple[str, str]]


def measured(recording: Recording) -> Intervals:
    return edgeheart.analyze(recording).intervals


def synthetic() -> Rows:
    for title, *grid in (
        ("Synthetic", (40, 45, 50, 55, 70, 90, 120), (50, 75, 120), (0.8, 1, 1.3)),
        ("Other synthetic hearts", (42, 48, 60, 80, 105), (60, 90, 110), (0.7, 0.9, 1.15, 1.5)),
    ):
        errors = []
        for pep_ms, bpm, pitch in itertools.product(*grid):
            truth = synthesize(Heart(pep_ms=pep_ms, rate_bpm=bpm, pitch=pitch, noise_level=0.03))
            pep, lvet = (found := measured(truth.recording)).pep_ms, found.lvet_ms
            lvet_ms = 1000 * np.median(truth.aortic_closure_s - truth.aortic_opening_s)
            errors.append(
                max(abs(pep.median - pep_ms), abs(lvet.median - lvet_ms))
                if pep and lvet
                else np.nan
            )
        yield (
            f"{title}, PEP {grid[0][0]} to {grid[0][-1]} ms: PEP and LVET within 10 ms",
            f"{sum(e <= 10 for e in errors)} of {len(errors)}; worst {np.nanmax(errors):.1f} ms",
        )


def against_the_pulse(data: Path) -> Rows:
    for name, carotid_ms in (("pec1", 272), ("pec33", 236)):
        path = data / "ecg-pcg" / f"{name}.dat"
        lvet = measured(edgeheart.load(path, rate_hz=1000, channels="pcg,ecg,pulse")).lvet_ms
        result = f"{lvet.median:.0f} ms" if lvet else "withheld"
        yield f"{name}: LVET; the carotid pulse gives {carotid_ms} ms", result


def at_rest(data: Path) -> Rows:
    found = [measured(edgeheart.load(path)) for path in data.glob("physionet2016/ecg/*.hea")]
    pairs = [(x.pep_ms, x.lvet_ms) for x in found if x.pep_ms and x.lvet_ms]
    yield "At rest: PEP and LVET are given", f"{len(pairs)} of {len(found)}"
    good = sum(30 <= pep.median <= 140 and 200 <= lvet.median <= 400 for pep, lvet in pairs)
    yield "At rest: PEP 30 to 140 ms and LVET 200 to 400 ms", f"{good} of {len(pairs)}"
    pep_sd, lvet_sd = np.median([(pep.sd or 0, lvet.sd or 0) for pep, lvet in pairs], axis=0)
    yield "At rest: median SD over beats", f"PEP {pep_sd:.1f} ms, LVET {lvet_sd:.1f} ms"
    dropped, used = np.sum([(x.beats_dropped, len(x.beats)) for x in found if x.beats], axis=0)
    yield "At rest: beats dropped", f"{dropped / (dropped + used):.1%}"
    leads = [(x.pep_ms.median, x.q_to_r_ms) for x in found if x.pep_ms and x.q_to_r_ms]
    from_r, from_q = np.median([(pep, pep + lead) for pep, lead in leads], axis=0)
    yield "At rest: median PEP", f"{from_r:.0f} ms from R, {from_q:.0f} ms from Q"


def around_exercise(data: Path) -> Rows:
    errors_ms, some = np.abs(analysed.from_weissler_ms(data)), analysed.around_exercise(data)
    peps = sum(bool(x.analysis.intervals.pep_ms) for x in some)
    yield "Around exercise: PEP is given", f"{peps} of {len(some)}"
    yield "Around exercise: LVET is given", f"{len(errors_ms)} of {len(some)}"
    yield (
        "Around exercise: LVET from Weissler's line",
        f"median {np.median(errors_ms):.0f} ms, worst {errors_ms.max():.0f} ms",
    )


def figures(data: Path) -> dict[str, str]:
    rows = (*synthetic(), *against_the_pulse(data), *at_rest(data), *around_exercise(data))
    return {"intervals": markdown([("Check", "Result"), *rows])}
