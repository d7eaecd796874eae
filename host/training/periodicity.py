"""Fit the thresholds of Carvalho et al.'s noise detector, on `circor/train` and `adults/train`.

They are those with the greatest sum of bursts caught and annotated time kept.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, product
from pathlib import Path

import numpy as np

import edgeheart
from edgeheart import Recording
from edgeheart.arrays import Floats, resample
from edgeheart.files import write_text
from edgeheart.io import read_annotations
from edgeheart.quality import fitted_noise
from edgeheart.quality.periodicity import Thresholds, compared_windows, unlike
from training.noises import split_clips

SIMILARITIES = (0.8, 0.7)
CANDIDATES = 8  # spread over 16 s or more, since many recordings begin with the chest piece moving
CORRELATIONS = (0.98, 0.97, 0.96, 0.95, 0.94, 0.92, 0.9, 0.88, 0.85, 0.8, 0.7, 0.6)
LOUDER = (2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 20.0, 40.0)
BURST_S = 2


@dataclass(frozen=True, eq=False)
class Trial:
    """A recording, and the same with a burst at its own RMS. Weights are by sample."""

    plain: Recording
    annotated: Floats
    spoilt: Recording
    burst_energy: Floats


def trials(paths: Sequence[Path], clips: Sequence[Path]) -> Iterator[Trial]:
    """Each kind of clip is used as often as any other."""
    rng, kinds = np.random.default_rng(0), sorted({clip.parent for clip in clips})
    for index, path in enumerate(paths):
        plain = edgeheart.load(path)
        rate_hz, annotated = round(plain.rate_hz), np.zeros(len(plain.samples))
        for start_s, end_s, state in read_annotations(path.with_suffix(".tsv")):
            annotated[round(start_s * rate_hz) : round(end_s * rate_hz)] = state > 0
        some = [clip for clip in clips if clip.parent == kinds[index % len(kinds)]]
        clip = edgeheart.load(some[rng.integers(len(some))])
        sound = resample(clip.samples - clip.samples.mean(), clip.rate_hz, rate_hz)
        size = min(BURST_S * rate_hz, len(sound))
        burst = sound[_sums(sound**2, size).argmax() :][:size]
        if (places := np.flatnonzero(_sums(annotated, size) == size)).size:
            added, start = np.zeros(len(annotated)), rng.choice(places)
            added[start : start + size] = burst * plain.samples.std() / burst.std()
            yield Trial(plain, annotated, Recording(plain.samples + added, rate_hz), added**2)


def _sums(values: Floats, size: int) -> Floats:
    """Of each run of `size` values."""
    running = np.append(0, np.cumsum(values))
    sums: Floats = running[size:] - running[:-size]
    return sums


def _weighed(recording: Recording, weights: Floats, search: Thresholds) -> tuple[Floats, Floats]:
    """The windows, and the weight within each."""
    windows, running = compared_windows(recording, search), np.append(0, np.cumsum(weights))
    edges = running.take(np.rint(windows[:, :2] * recording.rate_hz).astype(int), mode="clip")
    return windows, edges[:, 1] - edges[:, 0]


def scores(
    some: Sequence[Trial], choices: Sequence[Thresholds]
) -> dict[Thresholds, tuple[float, float]]:
    """The percentages of bursts caught (half their energy) and of annotated time kept."""
    found, annotated = {}, sum(t.annotated.sum() / t.plain.rate_hz for t in some)
    for _, group in groupby(choices, lambda c: (c.neighbour_similarity, c.candidates)):
        search, *others = group
        plain = [_weighed(t.plain, t.annotated / t.plain.rate_hz, search) for t in some]
        spoilt = [_weighed(t.spoilt, t.burst_energy / t.burst_energy.sum(), search) for t in some]
        for choice in (search, *others):
            caught = np.mean(
                [shares @ unlike(windows, choice) >= 0.5 for windows, shares in spoilt]
            )
            lost = sum(times_s @ unlike(windows, choice) for windows, times_s in plain)
            found[choice] = (100 * float(caught), 100 * float(1 - lost / annotated))
    return found


def annotated_paths(data: Path, source: str, split: str, most: int) -> list[Path]:
    """Evenly spread over a folder."""
    paths = [tsv.with_suffix(".flac") for tsv in sorted((data / source / split).glob("*.tsv"))]
    return paths[:: -(-len(paths) // most)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public recordings")
    parser.add_argument("--recordings", type=int, default=200, help="from each source")
    options = parser.parse_args()
    paths = [
        path
        for source in ("circor", "adults")
        for path in annotated_paths(options.data, source, "train", options.recordings)
    ]
    some = list(trials(paths, split_clips(options.data / "noise")[0]))
    found = scores(
        some, [Thresholds(*x) for x in product(SIMILARITIES, CORRELATIONS, LOUDER, [CANDIDATES])]
    )
    best = max(sorted(found, reverse=True), key=lambda choice: sum(found[choice]))
    print("{}: {:.1f}% of bursts caught, {:.1f}% of time kept".format(best, *found[best]))
    lines = [f"{name.upper()} = {value}\n" for name, value in best._asdict().items()]
    text = f'"""{fitted_noise.__doc__}"""\n\n{"".join(lines)}'
    write_text(Path(fitted_noise.__file__), text, overwrite=True)


if __name__ == "__main__":
    main()
