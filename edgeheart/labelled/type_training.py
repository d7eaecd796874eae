"""Fitting a murmur type model, and validating it by person."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.beats import Segmentation
from edgeheart.errors import InputError
from edgeheart.murmur import evidence_of
from edgeheart.murmur.cycle import beats_to_hear
from edgeheart.murmur.description import describe
from edgeheart.murmur.svm import from_fitted
from edgeheart.murmur.types import FEATURES, TypeModel, type_features
from edgeheart.recording import Recording

FEWEST_PEOPLE = 3  # of a class
_SIGNIFICANCE = 0.05


@dataclass(frozen=True, eq=False)
class Example:
    features: Floats
    label: str
    person: str
    stethoscope: str = ""


def features_of(recording: Recording, segmentation: Segmentation) -> Floats:
    """Of whichever phase holds more of a murmur."""
    evidence = evidence_of(recording, segmentation)
    if not evidence:
        raise InputError("it has too few beats to learn from: two are needed")
    return type_features(
        recording, beats_to_hear(segmentation), describe(evidence.cycle, [], []).phase
    )


def floating_selection(count: int, score: Callable[[tuple[int, ...]], float]) -> tuple[int, ...]:
    """Pudil's floating forward search: add the best feature, then drop any while that gains."""
    best: dict[int, tuple[float, tuple[int, ...]]] = {}
    chosen: tuple[int, ...] = ()
    while len(chosen) < count:
        chosen = max(
            (tuple(sorted({*chosen, i})) for i in range(count) if i not in chosen), key=score
        )
        best[len(chosen)] = max(best.get(len(chosen), (-1.0, ())), (score(chosen), chosen))
        while len(chosen) > 2:
            fewer = max((tuple(i for i in chosen if i != out) for out in chosen), key=score)
            if score(fewer) <= best[len(fewer)][0]:
                break
            chosen, best[len(fewer)] = fewer, (score(fewer), fewer)
    return max(best.values(), key=lambda entry: (entry[0], -len(entry[1])))[1]


def _folds(examples: Sequence[Example], count: int) -> Iterator[np.ndarray]:
    """Masks of the examples held out. People are dealt out in turn, class by class."""
    people = dict.fromkeys(person for _, person in sorted({(e.label, e.person) for e in examples}))
    fold_of = {person: index % count for index, person in enumerate(people)}
    folds = np.array([fold_of[example.person] for example in examples])
    return (folds == fold for fold in np.unique(folds))


def _fit(examples: Sequence[Example]) -> TypeModel:
    from sklearn.svm import SVC

    raw, labels = np.array([e.features for e in examples]), np.array([e.label for e in examples])
    mean, scale = raw.mean(axis=0), raw.std(axis=0) + 1e-9
    x, folds = (raw - mean) / scale, [m for m in _folds(examples, 3) if len(set(labels[~m])) > 1]

    def machine(columns: Sequence[int], rows: Any, targets: Any) -> Any:
        return SVC(gamma=1 / len(columns), class_weight="balanced").fit(
            x[rows][:, columns], targets[rows]
        )

    @cache
    def score(columns: tuple[int, ...]) -> float:
        right = (machine(columns, ~m, labels).predict(x[m][:, columns]) == labels[m] for m in folds)
        return float(sum(map(np.sum, right)))

    chosen = list(floating_selection(len(FEATURES), score))
    machines = {
        label: from_fitted(machine(chosen, slice(None), labels == label))
        for label in sorted(set(labels.tolist()))
    }
    return TypeModel(
        [FEATURES[i] for i in chosen],
        mean[chosen].tolist(),
        scale[chosen].tolist(),
        machines,
        [],
        {},
    )


def train_type_model(examples: Sequence[Example]) -> TypeModel:
    """Fit on all, and validate by five folds of people, choosing features anew in each.

    A class is offered only if the people given it have it significantly more often than the
    commonest class is had, and than it is had among those heard through the same stethoscopes.
    """
    from scipy.stats import binomtest

    sizes = Counter(label for label, _ in {(e.label, e.person) for e in examples})
    examples = [example for example in examples if sizes[example.label] >= FEWEST_PEOPLE]
    people = {example.person: example for example in examples}
    if len({example.label for example in examples}) < 2:
        raise InputError(
            f"it takes two classes of {FEWEST_PEOPLE} people or more; there are {dict(sizes)}"
        )
    if mixed := [e.person for e in examples if e.label != people[e.person].label]:
        raise InputError(f"person {mixed[0]} has more than one class")
    margins: dict[str, Counter[str]] = {person: Counter() for person in people}
    claims: dict[str, set[str | None]] = {person: set() for person in people}
    for held in _folds(examples, 5):
        model = _fit([example for example, out in zip(examples, held, strict=True) if not out])
        for example in (examples[index] for index in np.flatnonzero(held)):
            margins[example.person].update(model.margins(example.features))
            claims[example.person] |= {model.confident(example.features)} - {None}

    def share(label: str, among: Sequence[Example]) -> float:
        return sum(person.label == label for person in among) / len(among)

    everyone, classes = list(people.values()), {}
    alike = {
        e.stethoscope: [p for p in everyone if p.stethoscope == e.stethoscope] for e in everyone
    }
    baseline = max(share(label, everyone) for label in sizes)
    for label in sorted({person.label for person in everyone}):
        given = [people[person] for person, claimed in claims.items() if claimed == {label}]
        right = sum(person.label == label for person in given)
        chance = max(
            baseline, float(np.mean([share(label, alike[p.stethoscope]) for p in given] or 0))
        )
        better = (
            bool(given) and binomtest(right, len(given), chance, "greater").pvalue < _SIGNIFICANCE
        )
        classes[label] = {
            "people": sizes[label],
            "given": len(given),
            "right": right,
            "offered": bool(better),
        }
    validation = {
        "people": len(people),
        "accuracy": float(
            np.mean([margins[p].most_common(1)[0][0] == e.label for p, e in people.items()])
        ),
        "majority_baseline": baseline,
        "stethoscope_baseline": sum(
            len(g) * max(share(x, g) for x in sizes) for g in alike.values()
        )
        / len(people),
        "classes": classes,
    }
    offered = [label for label, figures in classes.items() if figures["offered"]]
    return replace(_fit(examples), offered=offered, validation=validation)
