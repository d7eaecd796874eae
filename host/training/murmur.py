"""Fit the host's murmur model on the training part of the public recordings."""

import argparse
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from sklearn.cluster import MiniBatchKMeans
from sklearn.linear_model import LogisticRegression

from edgeheart.arrays import Floats
from edgeheart.labelled.murmur_scores import SHARES
from edgeheart.murmur.cycle import beats_to_hear, typical_cycle
from edgeheart.murmur.description import LOUDNESS, PITCH, describe_phases
from edgeheart.murmur.model import (
    CLIP_BEATS,
    SHIPPED_PATH,
    VERDICTS,
    Evidence,
    Model,
    outline,
    summary,
)
from edgeheart.murmur.network import UNCLEAR, Heard, listen
from training.murmur_corpus import FOLDS, UNHEARD_SET, Entry, entries
from training.murmur_examples import SIZE, Example, Maker, examples_of, segmented
from training.noises import Noises, split_clips

_MADE_UP_HEARTS, _STEPS = 9000, 3500
_PARTS = 24  # in which the examples are made, each from its own seed
_CLIPPED_EVERY = 5  # recordings, to compare a clip with its whole
_FAMILIAR_OUTLINES = 400
_FAMILIAR_SHARE = 0.999  # of the examples, which lie within the limit of strangeness
_ADULT_WEIGHT = 0.5  # against a child, in the decision: no listener said that they have no murmur


_T = TypeVar("_T")
_work: list[Callable[[int], Any]] = []  # in each process of a pool, what it does


def _do(index: int) -> Any:
    return _work[-1](index)


def _each(work: Callable[[int], _T], count: int, jobs: int) -> list[_T]:
    """`work` holds much data, so it goes to each process once."""
    if jobs == 1:
        return [work(index) for index in range(count)]
    with ProcessPoolExecutor(jobs, initializer=_keep, initargs=(work,)) as pool:
        return list(pool.map(_do, range(count)))


def _keep(work: Callable[[int], Any]) -> None:
    _work.append(work)


def _part(known: Sequence[Entry], maker: Maker, scale: float, index: int) -> list[Example]:
    maker.reseed(index + 1)
    return examples_of(known[index::_PARTS], maker, round(scale * _MADE_UP_HEARTS / _PARTS), scale)


def examples_in(data: Path, *, every: int = 1, scale: float = 1, jobs: int = 1) -> list[Example]:
    """From `train`. They are the same for any number of jobs."""
    rng = np.random.default_rng(0)
    maker = Maker(Noises(split_clips(data / "noise")[0], SIZE, rng), rng)
    parts = _each(partial(_part, entries(data, "train")[::every], maker, scale), _PARTS, jobs)
    return [example for part in parts for example in part]


def _networks(examples: Sequence[Example], steps: int, jobs: int) -> Model:
    """One for each fold, trained on the others. The rest of the model is still empty."""
    from training.murmur_net import Lessons

    networks = _each(partial(Lessons(examples).train_without, steps=steps), FOLDS, jobs)
    layers = {name: np.stack([network[name] for network in networks]) for name in networks[0]}
    return Model(layers, *[np.zeros(())] * 7)


def _decision(rows: Sequence[Floats], verdicts: Sequence[str], weights: Sequence[float]) -> Floats:
    """A multinomial regression, with the verdicts as common as they are in CirCor."""
    classes, x = np.array([VERDICTS.index(verdict) for verdict in verdicts]), np.array(rows)
    balanced = (SHARES * sum(weights) / np.bincount(classes, weights))[classes] * weights
    mean, scale = x.mean(axis=0), x.std(axis=0) + 1e-9
    fitted = LogisticRegression().fit((x - mean) / scale, classes, balanced)
    slopes = fitted.coef_ / scale
    return np.column_stack([slopes, fitted.intercept_ - slopes @ mean])


def _parting(values: Sequence[float], labels: Sequence[str], words: Sequence[str]) -> Floats:
    """The levels that give each word as often as the labels do."""
    shares = np.cumsum([labels.count(word) / len(labels) for word in words[:2]])
    levels: Floats = np.quantile(values, shares)
    return levels


def with_decisions(model: Model, recorded: Sequence[tuple[Entry, Evidence]]) -> Model:
    """Each recording is heard by the network that never saw its person."""
    sites = [(entry, site, model.member(entry.fold).hear(site.cycle)) for entry, site in recorded]
    known = [(entry, summary([heard], [site])) for entry, site, heard in sites if entry.verdict]
    children: dict[str, list[tuple[Entry, Evidence, Heard]]] = defaultdict(list)
    for entry, site, heard in sites:
        if entry.labels:
            children[entry.labels["Patient ID"]].append((entry, site, heard))
    described = [
        (entry.labels, describe_phases(site.cycle, heard, [], [])[0])
        for entry, site, heard in sites
        if entry.verdict == "present" and entry.labels.get("pitch") in PITCH
    ]
    return replace(
        model,
        recording=_decision(
            [row for _, row in known],
            [str(e.verdict if e.good or e.verdict == "present" else "unknown") for e, _ in known],
            [1 if entry.labels else _ADULT_WEIGHT for entry, _ in known],
        ),
        person=_decision(
            [summary([h for *_, h in own], [s for _, s, _ in own]) for own in children.values()],
            [own[0][0].labels["verdict"] for own in children.values()],
            [1] * len(children),
        ),
        loudness_db=_parting(
            [d.level_db for _, d in described], [x["loudness"] for x, _ in described], LOUDNESS
        ),
        pitch_hz=_parting(
            [d.pitch_hz for _, d in described], [x["pitch"] for x, _ in described], PITCH
        ),
    )


def with_clip_shift(model: Model, recorded: Sequence[tuple[Entry, Evidence]]) -> Model:
    """A mean of few beats is rough, which the networks take for an unclear recording."""
    shifts = []
    for entry, whole in recorded[::_CLIPPED_EVERY]:
        if entry.good and whole.cycle.beats > CLIP_BEATS:
            recording, layers = entry.load(), model.member(entry.fold).layers
            beats = beats_to_hear(segmented(recording))
            clip = typical_cycle(recording, beats[len(beats) // 2 - 1 :][:3])
            short, long = (listen(layers, x).outputs[UNCLEAR] for x in (clip, whole.cycle))
            shifts.append(short - long)
    return replace(model, clip_shift=np.array(np.median(shifts)))


def _with_familiar(model: Model, examples: Sequence[Example]) -> Model:
    outlines = np.array([outline(example.cycle) for example in examples])
    means = MiniBatchKMeans(min(_FAMILIAR_OUTLINES, len(examples) // 10), random_state=0, n_init=1)
    distances_db = means.fit_transform(outlines).min(axis=1) / np.sqrt(outlines.shape[1])
    limit_db = np.array(np.quantile(distances_db, _FAMILIAR_SHARE))
    return replace(model, familiar=means.cluster_centers_, strangest_db=limit_db)


def fit(examples: Sequence[Example], steps: int = _STEPS, jobs: int = 1) -> Model:
    """Only the networks learn from UNHEARD_SET, so that one of them with the rest never has."""
    others = [e for e in examples if not (e.entry and e.entry.source == UNHEARD_SET)]
    recorded = [(e.entry, e.evidence) for e in others if e.entry and e.evidence]
    model = with_decisions(_networks(examples, steps, jobs), recorded)
    return _with_familiar(with_clip_shift(model, recorded), others)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.murmur", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public recordings")
    parser.add_argument("--out", type=Path, help="where to write it, if not over the shipped model")
    parser.add_argument("--smoke", action="store_true", help="a short run, to test the script")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes to use")
    options = parser.parse_args()
    if options.smoke and not options.out:
        parser.error("--smoke needs --out, so that the shipped model is kept")
    every, scale, steps = (6, 0.02, 20) if options.smoke else (1, 1, _STEPS)
    examples = examples_in(options.data, every=every, scale=scale, jobs=options.jobs)
    print(f"Fitting {FOLDS} networks on {len(examples)} typical beats.", flush=True)
    fit(examples, steps, options.jobs).save(options.out or SHIPPED_PATH, overwrite=True)


if __name__ == "__main__":
    main()
