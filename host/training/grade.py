"""Fit the signal grade to the reviewers' marks in PhysioNet 2016, on `adults/train`.

Run it again whenever the network's weights change: the traits are read from its beats.
"""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold

import edgeheart
from edgeheart.arrays import Bools, Floats
from edgeheart.files import write_text
from edgeheart.quality import fitted
from edgeheart.quality.traits import Traits, measure_traits
from edgeheart.review import review
from edgeheart.signals import Signals

RIDGE = 3.0  # on the weights of standardised traits, which go together closely
PASSED_CALLED_POOR = 0.05  # of the recordings that the reviewers passed
FAILED_CALLED_GOOD = 0.15  # of those that they failed


def marked(data: Path, split: str) -> Iterator[tuple[Path, dict[str, str]]]:
    """Each adult recording of a split, with its row of records.csv."""
    with (data / "adults/records.csv").open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["split"] == split:
                yield data / "adults" / split / f"{row['record']}.flac", row


def fit(traits: Floats, good: Bools) -> Floats:
    """A logistic regression, bias last. No weight is negative, so that each has a plain meaning."""
    scales = np.append(traits.std(axis=0), 1)
    rows, signs = np.c_[traits, np.ones(len(traits))] / scales, np.where(good, 1, -1)

    def loss(weights: Floats) -> float:
        ridge = RIDGE / 2 * weights[:-1] @ weights[:-1]
        return float(np.logaddexp(0, -signs * (rows @ weights)).sum() + ridge)

    bounds = [*[(0, None)] * traits.shape[1], (None, None)]
    weights: Floats = minimize(loss, np.zeros(len(scales)), bounds=bounds).x / scales
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public recordings")
    found = []
    for path, row in marked(parser.parse_args().data, "train"):
        recording = edgeheart.load(path)
        signals = Signals(recording)
        beats = review(recording, edgeheart.segment(recording), signals=signals).segmentation
        if some := measure_traits(signals, beats):
            found.append((some, row["good_quality"] == "1", row["person"]))
    traits, good, people = map(np.array, zip(*found, strict=True))
    usual = np.median(traits[good], axis=0)
    traits = traits - usual

    held_out = np.zeros(len(good))
    for train, test in GroupKFold(5).split(traits, good, people):
        weights = fit(traits[train], good[train])
        held_out[test] = traits[test] @ weights[:-1] + weights[-1]
    print(f"AUROC by folds over {len(good)} usable recordings: {roc_auc_score(good, held_out):.3f}")

    weights = fit(traits, good)
    scores = 1 / (1 + np.exp(-traits @ weights[:-1] - weights[-1]))

    def by_trait(values: Floats) -> str:
        pairs = zip(Traits._fields, values, strict=True)
        return "{\n" + "".join(f'    "{name}": {x:.4f},\n' for name, x in pairs) + "}"

    lines = [
        f'"""{fitted.__doc__}"""\n',
        f"USUAL = {by_trait(usual)}  # the medians of the recordings that the reviewers passed",
        f"USUAL_LOG_ODDS = {weights[-1]:.4f}",
        f"WEIGHTS = {by_trait(weights[:-1])}  # log odds for each unit above the usual",
        f"FAIR_SCORE = {np.quantile(scores[good], PASSED_CALLED_POOR):.3f}",
        f"GOOD_SCORE = {np.quantile(scores[~good], 1 - FAILED_CALLED_GOOD):.3f}\n",
    ]
    write_text(Path(fitted.__file__), "\n".join(lines), overwrite=True)


if __name__ == "__main__":
    main()
