"""Fit the host's murmur model and the shipped type model, and print their figures."""

import argparse
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold
from sklearn.svm import SVC

import edgeheart
from edgeheart import kernel, quality
from edgeheart.files import write_text
from edgeheart.io import find_recordings, read_table
from edgeheart.labelled.murmur_scores import SHARES, Labels, read_subjects, score_murmurs
from edgeheart.murmur import Murmur, evidence_of
from edgeheart.murmur import model as stored
from edgeheart.murmur.description import LOUDNESS, PITCH, describe
from edgeheart.murmur.model import VERDICTS, Evidence, Model, kernel_verdict, summary, verdict_of
from edgeheart.murmur.svm import from_fitted
from training import corpus
from training.noises import log_uniform

_STRENGTH, _GAMMA = 2.0, 0.002  # of the SVM, on features in dB
_SYNTHETIC, _CLICKS, _SYNTHETIC_WEIGHT = 400, 80, 0.3


@dataclass(frozen=True, eq=False)
class Person:
    labels: Labels
    sites: list[tuple[str, Evidence]]
    kernel_probability: float

    @property
    def evidence(self) -> list[Evidence]:
        return [evidence for _, evidence in self.sites]

    @property
    def identity(self) -> str:
        """Some people came twice, under two numbers."""
        return min(self.labels["Patient ID"], self.labels["Additional ID"].removesuffix(".0"))

    def verdict_at(self, site: str) -> str | None:
        """None where a murmur was marked only at other sites."""
        elsewhere = (
            self.labels["verdict"] == "present" and site not in self.labels["Murmur locations"]
        )
        return None if elsewhere else self.labels["verdict"]


def people_in(folder: Path) -> list[Person]:
    people = []
    for number, labels in read_subjects(
        folder.parent / "subjects.csv", "Additional ID", "Murmur locations"
    ).items():
        sites, probabilities = [], [0.0]
        for path in sorted(folder.glob(f"{number}_*.flac")):
            run = kernel.run(recording := edgeheart.load(path))
            probabilities.append(run.murmur_probability or 0)
            withheld = quality.heavily_clipped(run.segmentation, run.clipping)
            if not withheld and (evidence := evidence_of(recording, run.segmentation)):
                sites.append((path.stem.split("_")[1], evidence))
        if sites:
            people.append(Person(labels, sites, max(probabilities)))
    return people


def synthetic_evidence() -> list[tuple[Evidence, bool]]:
    """For what CirCor hardly has: diastolic murmurs, and extra sounds that are not murmurs."""
    rng = np.random.default_rng(0)
    examples = [corpus.synthetic(rng, unusual=False) for _ in range(_SYNTHETIC)]
    labelled = [(edgeheart.Recording(x.samples, 4000), bool(x.murmur)) for x in examples]
    for seed in range(_CLICKS):
        heart = edgeheart.Heart(
            rate_bpm=rng.uniform(50, 110),
            pitch=rng.uniform(0.6, 1.5),
            click_level=rng.uniform(0.2, 1),
            noise_level=log_uniform(rng, 0.001, 0.04),
        )
        labelled.append((edgeheart.synthesize(heart, duration_s=10, seed=seed).recording, False))
    found = ((evidence_of(r, edgeheart.segment(r)), murmur) for r, murmur in labelled)
    return [(evidence, murmur) for evidence, murmur in found if evidence]


def _rows(fitted: Any) -> Any:
    return np.column_stack([fitted.coef_, fitted.intercept_]).round(5).tolist()


def _decision(rows: Sequence[Any], verdicts: Sequence[str]) -> Any:
    classes = np.array([VERDICTS.index(verdict) for verdict in verdicts])
    weights = (SHARES * len(classes) / np.bincount(classes))[classes]
    return _rows(LogisticRegression(max_iter=2000).fit(rows, classes, weights))


def fit(people: Sequence[Person], made_up: Sequence[tuple[Evidence, bool]]) -> Model:
    """The decisions learn from scores of people whom the scorer had not seen."""
    sites = [(p, e, p.verdict_at(site)) for p in people for site, e in p.sites]
    x, groups = (
        np.array([e.features for _, e, _ in sites]),
        np.array([p.identity for p, _, _ in sites]),
    )
    y, known = (
        np.array([v in wanted for *_, v in sites])
        for wanted in (["present"], ["present", "absent"])
    )

    def scorer(rows: Any) -> Any:
        features, murmurs = zip(*((e.features, murmur) for e, murmur in made_up), strict=True)
        weights = np.append(np.ones(len(y[rows])), np.full(len(murmurs), _SYNTHETIC_WEIGHT))
        svc = SVC(C=_STRENGTH, gamma=_GAMMA)
        return svc.fit(np.vstack([x[rows], features]), np.append(y[rows], murmurs), weights)

    unseen = np.zeros(len(x))
    for train, held in GroupKFold(5).split(x, groups=groups):
        unseen[held] = scorer(train[known[train]]).decision_function(x[held])
    odds = {id(e): score for (_, e, _), score in zip(sites, unseen, strict=True)}

    def summed(evidence: Sequence[Evidence]) -> Any:
        return summary([odds[id(e)] for e in evidence], evidence)

    heard = [p for p in people if p.labels["pitch"] in PITCH]
    described = [describe(max(p.evidence, key=lambda e: odds[id(e)]).cycle, [], []) for p in heard]

    def parting(values: list[float], name: str, words: Sequence[str]) -> Any:
        """The levels that give each word as often as the labels do."""
        shares = np.cumsum([np.mean([p.labels[name] == word for p in heard]) for word in words[:2]])
        return np.quantile(values, shares).round(1).tolist()

    return Model(
        scorer=from_fitted(scorer(known)),
        recording=_decision([summed([e]) for _, e, v in sites if v], [v for *_, v in sites if v]),
        person=_decision(
            [summed(p.evidence) for p in people], [p.labels["verdict"] for p in people]
        ),
        loudness_db=parting([d.level_db for d in described], "loudness", LOUDNESS),
        pitch_hz=parting([d.pitch_hz for d in described], "pitch", PITCH),
    )


def judged(model: Model, person: Person) -> tuple[Murmur, Labels]:
    chances, cycle = model.chances(person.evidence), max(person.evidence, key=model.score).cycle
    verdict = verdict_of(chances)
    description = (
        describe(cycle, model.loudness_db, model.pitch_hz) if verdict == "present" else None
    )
    return Murmur(verdict, float(chances[0]), description), person.labels


def adult_verdicts(data: Path) -> Counter[tuple[str, str]]:
    """By whether the heart is labelled normal: neither set says what can be heard."""
    normal = {
        row["file"]: row["N"] == "1"
        for row in read_table(data / "bmd-hs/labels.csv", ["file", "N"])
    }
    for row in read_table(data / "physionet2016/records.csv", ["record", "diagnosis"]):
        normal[row["record"]] = row["diagnosis"].startswith("Normal")
    return Counter(
        (
            "normal" if normal.get(path.name, normal.get(path.stem)) else "other",
            edgeheart.analyze(edgeheart.load(path)).murmur.verdict,
        )
        for path in find_recordings([data / "bmd-hs", data / "physionet2016"])
    )


def print_calibration(pairs: Sequence[tuple[Murmur, Labels]]) -> None:
    """Stated probabilities against how often they came true, at the whole set's shares."""
    classes = np.array([VERDICTS.index(labels["verdict"]) for _, labels in pairs])
    weights = (SHARES / np.bincount(classes))[classes]
    stated = np.array([murmur.probability or 0 for murmur, _ in pairs])
    for low, high in ((0, 0.1), (0.1, 0.5), (0.5, 1)):
        inside = weights * ((stated > low) & (stated <= high))
        inside /= inside.sum()
        print(f"  stated {inside @ stated:.2f}, found {inside @ (classes == 0):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.murmur", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public recordings")
    data = parser.parse_args().data
    train, val = (people_in(data / "circor" / split) for split in ("train", "val"))
    made_up = synthetic_evidence()
    model = fit(train, made_up)
    text = json.dumps(
        {"format": stored.FORMAT, "version": stored.VERSION, "model": asdict(model)},
        separators=(",", ":"),
    )
    write_text(stored.SHIPPED_PATH, text + "\n", overwrite=True)

    pairs = []
    for rest, held in GroupKFold(5).split(train, groups=[person.identity for person in train]):
        fold = fit([train[index] for index in rest], made_up)
        pairs += [judged(fold, train[index]) for index in held]
    print("Five folds of train:", score_murmurs(pairs))
    print_calibration(pairs)
    print("Val:", score_murmurs([judged(model, person) for person in val]))
    own = [
        (Murmur(kernel_verdict(p.kernel_probability), p.kernel_probability), p.labels) for p in val
    ]
    print("The kernel's own figure on val:", score_murmurs(own))
    print_calibration(own)

    print("Adults' recordings:", sorted(adult_verdicts(data).items()))


if __name__ == "__main__":
    main()
