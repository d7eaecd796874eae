"""The public recordings, with what is known of each one's murmur."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from edgeheart import Recording, load
from edgeheart.io import read_table
from edgeheart.labelled.murmur_scores import Labels, read_subjects

FOLDS = 5
# All of one set of adults is in one fold, whose network then shows how a new stethoscope fares.
UNHEARD_SET, UNHEARD_FOLD = "f", 0


@dataclass(frozen=True, eq=False)
class Entry:
    """One recording. `verdict` is None where the labels do not say what can be heard in it."""

    path: Path
    source: str  # "children", "exercise", or the letter of a set of adults
    person: str
    verdict: str | None
    good: bool = True  # in quality, as the data set's reviewers marked it
    healthy: bool = False
    labels: Labels = field(default_factory=dict)  # a child's row

    def load(self) -> Recording:
        if self.source != "exercise":
            return load(self.path)
        both = load(self.path, channels=["pcg", "ecg"])
        return Recording(both.samples, both.rate_hz)  # like the other sets, by the sound alone

    @property
    def fold(self) -> int:
        if self.source == UNHEARD_SET:
            return UNHEARD_FOLD
        return zlib.crc32(f"{self.source} {self.person}".encode()) % FOLDS


def _children(folder: Path) -> Iterator[Entry]:
    extra = ("Additional ID", "Murmur locations", "Diastolic murmur timing")
    subjects = read_subjects(folder.parent / "subjects.csv", *extra)
    for path in sorted(folder.glob("*.flac")):
        number, site = path.stem.split("_")[:2]
        labels = subjects[number]
        person = min(number, labels["Additional ID"].removesuffix(".0"))  # some came twice
        elsewhere = labels["verdict"] == "present" and site not in labels["Murmur locations"]
        verdict = None if elsewhere else labels["verdict"]
        yield Entry(path, "children", person, verdict, healthy=verdict == "absent", labels=labels)


def _adults(folder: Path) -> Iterator[Entry]:
    """Controls count as free of murmurs; aortic stenosis and mitral regurgitation as having one."""
    columns = ["record", "split", "person", "set", "diagnosis", "good_quality", "murmur"]
    for row in read_table(folder.parent / "records.csv", columns):
        if row["split"] == folder.name:
            healthy = row["diagnosis"] == "Normal"
            marked = row["murmur"] in ("weak", "strong") or row["diagnosis"] in ("AS", "MR")
            verdict = (
                "present" if marked else "absent" if healthy or row["murmur"] == "none" else None
            )
            path, good = folder / f"{row['record']}.flac", row["good_quality"] == "1"
            yield Entry(path, row["set"], row["person"], verdict, good, healthy)


def _exercise(folder: Path) -> Iterator[Entry]:
    for row in read_table(folder.parent / "records.csv", ["record", "split", "person"]):
        if row["split"] == folder.name:
            yield Entry(
                folder / f"{row['record']}.flac", "exercise", row["person"], "absent", healthy=True
            )


def entries(data: Path, split: str) -> list[Entry]:
    """Of "train" or "val"."""
    return [
        *_children(data / "circor" / split),
        *_adults(data / "adults" / split),
        *_exercise(data / "exercise" / split),
    ]
