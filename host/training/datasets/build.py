"""Build each folder whole or not at all, and compare it with its list."""

import csv
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import soundfile
from scipy.io.matlab import MatReadError

from edgeheart.errors import InputError
from training.datasets import challenge, others
from training.datasets.downloads import Downloads
from training.datasets.listing import LISTS, Entry, differing, read_list

Builder = Callable[[Downloads, list[Entry], Path], None]
BUILDERS: dict[str, Builder] = {
    "circor": others.circor,
    "adults": challenge.adults,
    "physionet2016": challenge.with_ecg_and_other,
    "exercise": others.exercise,
    "bmd-hs": others.bmd_hs,
    **dict.fromkeys(("noise", "manikin", "ecg-pcg", "wav-formats"), others.copies),
}
_UNREADABLE = (OSError, ValueError, IndexError, csv.Error, soundfile.SoundFileError, MatReadError)
_MOST_NAMED = 3  # files, in a line about those that differ


def _build(downloads: Downloads, entries: list[Entry], folder: Path) -> None:
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=folder.parent) as temporary:
        partial = Path(temporary, folder.name)
        for part in {entry.file.parent for entry in entries}:
            (partial / part).mkdir(parents=True, exist_ok=True)
        BUILDERS[folder.name](downloads, entries, partial)
        partial.rename(folder)


def build(source: Path | None, data: Path, lists: Path = LISTS) -> Iterator[tuple[bool, str]]:
    """For each folder, whether it is as listed, and a line that says how it stands.

    A folder that exists is only checked.
    """
    downloads = Downloads(source) if source else None
    for name in BUILDERS:
        entries, folder = read_list(lists / f"{name}.csv"), data / name
        try:
            if not folder.exists():
                if not downloads:
                    raise InputError("no folder of downloads was given")
                _build(downloads, entries, folder)
        except KeyError as error:
            yield False, f"{name}: not built: the publisher's files lack {error}"
        except (InputError, *_UNREADABLE) as error:
            yield False, f"{name}: not built: {error}"
        else:
            other = [str(entry.file) for entry in differing(folder, entries)]
            if other:
                some = ", ".join(other[:_MOST_NAMED])
                yield False, f"{name}: {len(other)} of {len(entries)} files differ, such as {some}"
            else:
                yield True, f"{name}: all {len(entries)} files are as listed"
