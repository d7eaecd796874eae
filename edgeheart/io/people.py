"""Whose recording each is, by a table beside the recordings or else by their names."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from edgeheart.errors import InputError
from edgeheart.io.tables import read_table

LABEL_TABLES = ("subjects.csv", "training_data.csv")  # a row a person, laid out as CirCor's
RECORD_TABLES = ("records.csv", "labels.csv")  # a row a recording
_RECORD_COLUMNS = ("record", "file", "recording", "filename", "file name", "record name")
_PERSON_COLUMNS = ("person", "patient", "subject", "patient id", "subject id", "participant")
_SITE = re.compile(
    r"(?<![^\W_])([aptm]v|phc|aor(tic|ta)?|pul(m|monic|monary)?|tri(cuspid)?|mit(ral)?|apex"
    r"|apical|erbs?|[lr][ul]sb)\d?(?![^\W_])",
    re.I,
)
# What a name may say of a take, and not of a person: a posture, a date, a time of day.
_CIRCUMSTANCE = re.compile(
    r"(?<![^\W_])(sit(ting)?|seated|sup(ine)?|standing|rest|pcg|(take|rec(ording)?)[-_ ]?\d*"
    r"|(19|20)\d\d-?[01]\d-?[0-3]\d([-_ T]\d\d([-_.]?\d\d){1,2})?|\d\d-\d\d-\d\d)(?![^\W_])",
    re.I,
)


@dataclass(frozen=True)
class Person:
    """One person's recordings. With `name` None, those of which nothing tells whose they are."""

    name: str | None
    paths: tuple[Path, ...]
    told_by: str | None  # a table's file name, "file names" or "folders"


def person_key(name: str) -> str:
    """What to compare IDs by, since a spreadsheet saves 0101 as 101 or 101.0."""
    name = name.strip().casefold()
    whole = re.fullmatch(r"0*(\d+)([.,]0*)?", name)
    return whole[1] if whole else name


def _tables(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Those in a folder, then those beside it."""
    for place in dict.fromkeys((folder, folder.resolve().parent)):
        try:
            held = {path.name.lower(): path for path in place.glob("*.[cC][sS][vV]")}
        except OSError:
            continue
        yield from (held[name] for name in names if name in held)


def find_label_tables(paths: Iterable[Path]) -> list[Path]:
    """The tables of murmur labels in the folders of these recordings or beside them."""
    folders = dict.fromkeys(path.parent for path in paths)
    tables = (table for folder in folders for table in _tables(folder, LABEL_TABLES))
    return list({table.resolve(): table for table in tables}.values())


def _rows(table: Path, encoding: str | None) -> dict[str, str]:
    """The person of each recording in a table; none if it is a table of something else."""
    for column in _RECORD_COLUMNS:
        try:
            rows = read_table(table, [column], optional=_PERSON_COLUMNS, encoding=encoding)
        except InputError as error:
            if "no line names" in str(error):
                continue
            raise
        people = {}
        for row in rows:
            name = next(filter(None, map(row.get, _PERSON_COLUMNS)), "nan")
            if name.lower() not in ("nan", "na", "n/a"):
                file = "/".join(PureWindowsPath(row[column]).parts)
                people[person_key(file)] = re.sub(r"^(\d+)[.,]0+$", r"\1", name)
        return people
    return {}


def _ids(table: Path, encoding: str | None) -> set[str]:
    return {
        person_key(r["Patient ID"]) for r in read_table(table, ["Patient ID"], encoding=encoding)
    }


def _by_tables(
    paths: Sequence[Path], encoding: str | None, warnings: list[str]
) -> dict[Path, tuple[str, str]]:
    read: dict[Path, dict[str, str] | set[str]] = {}
    beside = {p: list(_tables(p, RECORD_TABLES + LABEL_TABLES)) for p in {p.parent for p in paths}}
    told: dict[Path, tuple[str, str]] = {}
    for path in paths:
        for table in beside[path.parent]:
            if table not in read:
                try:
                    reader = _rows if table.name.lower() in RECORD_TABLES else _ids
                    read[table] = reader(table, encoding)
                except InputError as error:
                    warnings.append(f"{error}; it was not used to tell people apart.")
                    read[table] = set()
            if isinstance(known := read[table], dict):
                within = path.absolute().parent.name
                spellings = (f"{within}/{path.name}", f"{within}/{path.stem}", path.name, path.stem)
                names = [known[key] for key in map(person_key, spellings) if key in known]
            else:
                ends = [m.start() for m in re.finditer(r"[-_ ]|$", path.stem)][::-1]
                names = [path.stem[:end] for end in ends if person_key(path.stem[:end]) in known]
            if names:
                told[path] = names[0], table.name
                break
    return told


def _named(stem: str) -> tuple[str, str] | None:
    """The person and the site, from a name such as 101_AV_2. The person may be empty."""
    sites = list(_SITE.finditer(stem))
    if not sites:
        return None
    site = sites[-1]
    before, after = (
        _CIRCUMSTANCE.sub("", part).strip("-_ .()")
        for part in (stem[: site.start()], stem[site.end() :])
    )
    return before or ("" if re.fullmatch(r"\d?", after) else after), site[0].lower()


def _numbered_takes(named: Sequence[tuple[str, str]]) -> bool:
    """Whether the names are such as 1_aortic, 2_pulmonic and 3_mitral: one round of the sites."""
    numbers = sorted(int(name) if name.isdecimal() else -1 for name, _ in named)
    sites = {site for _, site in named}
    return len(sites) == len(named) > 1 and numbers == list(range(1, len(named) + 1))


def _by_names(paths: Sequence[Path]) -> dict[Path, tuple[str, str]]:
    folders: dict[Path, dict[Path, tuple[str, str]]] = {}
    for path in paths:
        if named := _named(path.stem):
            folders.setdefault(path.parent, {})[path] = named
    told = {}
    for folder, inside in folders.items():
        takes = _numbered_takes(list(inside.values()))
        for path, (name, _) in inside.items():
            if name and not takes:
                told[path] = name, "file names"
            elif len(folders) > 1:
                told[path] = str(folder), "folders"
    return told


def find_people(
    paths: Sequence[Path], *, encoding: str | None = None
) -> tuple[list[Person], list[str]]:
    """Recordings grouped by person in order of first appearance, and any warnings.

    A table in a recording's folder or beside that folder comes first. Then come names that hold a
    listening site, such as 101_AV.wav, and folders of files that are named by site alone.
    """
    warnings: list[str] = []
    told = _by_tables(paths, encoding, warnings)
    told |= _by_names([path for path in paths if path not in told])
    groups: dict[str | None, list[Path]] = {}
    for path in paths:
        groups.setdefault(person_key(told[path][0]) if path in told else None, []).append(path)
    people = []
    for group in groups.values():
        name, told_by = told.get(group[0], (None, None))
        people.append(Person(name, tuple(group), told_by))
    return people, warnings
