"""The recordings among a MATLAB file's variables, however deep in structs and cells."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.errors import InputError
from edgeheart.io import clock, columns
from edgeheart.io.cells import Numbers
from edgeheart.io.channel_names import KNOWN, RATE, is_something_else, is_sound, meaning
from edgeheart.io.lab.layouts import matlab_layout
from edgeheart.io.mat_files import Variables, read_variables, strings_in
from edgeheart.io.source import MOST_CHANNELS, ReadOptions, Source, check_size, length_note, pick
from edgeheart.recording import HIGHEST_RATE_HZ, LOWEST_RATE_HZ

_INTERVAL = r"dt|ts|t?interval|sampl(e|ing)(interval|period)"  # in seconds
_TIME = re.compile(r"t|tt|tm|t_\w+|\w+_t|\w*time\w*|zeit|temps|tiempo", re.I)
_LABELS = r"(ch(an(nel)?)?|sig(nal)?|col(umn)?)?(label|title|name)s?|channels"
_LEAST_SAMPLES = 2 * LOWEST_RATE_HZ  # fewer cannot hold a beat, and are results or settings
_LEAST_S = 1.0
_LEAST_LEVELS = 8  # an array of fewer values marks states or events


@dataclass(frozen=True, eq=False)
class _Array:
    """An array of numbers, with time down its rows."""

    holder: str  # where it is, such as "study(2)." or "study.audio{2}"
    field: str  # its name in that struct, or "" in a cell
    label: str  # what it is called: by a string beside it, or else by the nearest name
    names: Sequence[str]  # of its columns
    values: Floats
    rate_hz: float | None

    @property
    def is_time(self) -> bool:
        in_cell = not self.field and self.values.shape[1] == 1 and self.holder.endswith("}")
        return bool(in_cell or _TIME.fullmatch(self.label)) and clock.counts_up(self.values[:, 0])

    @property
    def is_companion(self) -> bool:
        return self.is_time or self.label.lower() in ("t", "time") or is_something_else(self.label)

    def lasts_as(self, other: "_Array") -> bool:
        if self.rate_hz and other.rate_hz and self.rate_hz != other.rate_hz:
            return clock.agree(len(self.values) / self.rate_hz, len(other.values) / other.rate_hz)
        return len(self.values) == len(other.values)


def _key(name: str) -> str:
    return name.lower().replace("_", "")


def _rates(struct: Variables, pattern: str) -> list[float]:
    """The numbers in the fields whose names match."""
    found = [value for name, value in struct.items() if re.fullmatch(pattern, _key(name))]
    found = [x for value in found for x in (value if isinstance(value, list) else [value])]
    written = [float(x) for x in found if isinstance(x, str) and re.fullmatch(r"[0-9]+", x)]
    return written + [float(x) for v in found if isinstance(v, np.ndarray) for x in v.ravel()]


def _one_rate(rates_hz: Sequence[float]) -> float | None:
    """A usable rate is preferred, since `rate` may be the heart's."""
    usable = {hz for hz in rates_hz if LOWEST_RATE_HZ <= hz <= HIGHEST_RATE_HZ} or set(rates_hz)
    return usable.pop() if len(usable) == 1 else None


def _stated_hz(struct: Variables) -> float | None:
    """The rate in a struct, or else in a struct of settings within it."""
    steps_s = _rates(struct, _INTERVAL)
    stepped = [clock.rate_of_interval(f"{steps_s[0]!r} s") or 0] if len(steps_s) == 1 else []
    within = [
        hz
        for inner in struct.values()
        if isinstance(inner, dict) and all(np.size(x) < _LEAST_SAMPLES for x in _plain(inner))
        for hz in _rates(inner, RATE)
    ]
    stated = _rates(struct, RATE) or within or [hz for hz in stepped if hz >= LOWEST_RATE_HZ]
    return _one_rate(stated)


def _plain(struct: Variables) -> list[Floats]:
    return [x for x in struct.values() if isinstance(x, np.ndarray)]


def _in_struct(
    struct: Variables, holder: str, label: str, rate_hz: float | None
) -> Iterator[_Array]:
    rate_hz = _stated_hz(struct) or rate_hz
    titles = [strings_in(struct, name) for name in struct if re.fullmatch(_LABELS, _key(name))]
    alone = sum(x.size >= _LEAST_SAMPLES for x in _plain(struct)) == 1
    for field, value in struct.items():
        own = re.escape(_key(field))
        own_hz = _one_rate(_rates(struct, f"{own}{RATE}|{RATE}{own}")) or rate_hz
        if re.fullmatch(RATE, _key(field)):
            continue
        if isinstance(value, np.ndarray):
            telling = is_sound(field) or is_something_else(field) or _TIME.fullmatch(field)
            said = [x[0] for x in titles if len(x) == 1 and alone] + [label]
            told = [x for x in said if meaning(x) in KNOWN or is_sound(x)]
            name = field if telling or not told else told[0]
            yield from _columns(value, holder, field, name, titles, own_hz)
        else:
            each_hz = _rates(struct, RATE) if isinstance(value, list) and not own_hz else []
            yield from _arrays(value, holder + field, field, own_hz, each_hz, titles)


def _columns(
    value: Any, holder: str, field: str, label: str, titles: list[list[str]], rate_hz: float | None
) -> Iterator[_Array]:
    """A matrix too wide to be channels holds a recording in each column."""
    values = value.T if len(value) < value.shape[1] else value
    width = values.shape[1]
    if width > MOST_CHANNELS and len(values) >= _LEAST_SAMPLES:
        for i in range(width):
            place = f"({i + 1},:)" if values is not value else f"(:,{i + 1})"
            yield _Array(holder + field + place, "", label, [label], values[:, i : i + 1], rate_hz)
    elif values.size > 1:
        unnamed = [label if width == 1 or meaning(label) in set(KNOWN) - {"pcg"} else ""] * width
        names = next((x for x in titles if len(x) == width > 1), unnamed)
        yield _Array(holder, field, label, names, values, rate_hz)


def _arrays(
    value: Any,
    place: str,
    label: str,
    rate_hz: float | None,
    each_hz: Sequence[float] = (),
    titles: Sequence[list[str]] = (),
) -> Iterator[_Array]:
    if isinstance(value, dict):
        yield from _in_struct(value, f"{place}." if place else "", label, rate_hz)
    elif isinstance(value, list):
        # A cell's items are named by a list of as many titles, or by the one string among them.
        words = [item for item in value if isinstance(item, str)]
        said = next((x for x in titles if len(x) == len(value)), words * len(value))
        for i, item in enumerate(value):
            told = len(said) == len(value) and meaning(said[i]) in KNOWN
            index = f"({i + 1})" if isinstance(item, dict) else f"{{{i + 1}}}"
            item_hz = each_hz[i] if len(each_hz) == len(value) else rate_hz
            yield from _arrays(item, place + index, said[i] if told else label, item_hz)
    elif isinstance(value, np.ndarray):
        yield from _columns(value, place, "", label, [], rate_hz)


def _may_be_sound(group: list[_Array]) -> bool:
    """Whether arrays beside longer ones are another recording, and not results drawn from them."""
    first = group[0]
    return (
        len(first.values) >= max(_LEAST_SAMPLES, _LEAST_S * (first.rate_hz or 0))
        and not any(clock.counts_up(x.values[:, 0]) for x in group if x.values.shape[1] == 1)
        and len(np.unique(first.values[:, -1])) >= _LEAST_LEVELS
    )


def _groups(arrays: list[_Array]) -> list[list[_Array]]:
    """The arrays that could be sound, a group a recording: those of one struct and one length."""
    by_place: dict[tuple[str, int, float | None], list[_Array]] = {}
    for array in [x for x in arrays if not x.is_companion] or [x for x in arrays if not x.is_time]:
        by_place.setdefault((array.holder, len(array.values), array.rate_hz), []).append(array)
    groups = list(by_place.values())
    longest = max((len(group[0].values) for group in groups), default=0)
    groups = [g for g in groups if len(g[0].values) == longest or _may_be_sound(g)]
    named = [g for g in groups if any(is_sound(name) for x in g for name in x.names)]
    holders = {g[0].holder for g in named}
    return [g for g in groups if g in named or g[0].holder not in holders]


def _with_companions(
    group: list[_Array], groups: list[list[_Array]], arrays: list[_Array]
) -> list[_Array]:
    """With the times, ECG and such that last as long: in its struct, or else the nearest."""
    first, taken = group[0], {g[0].holder for g in groups}
    fitting = [x for x in arrays if x.is_companion and x not in group and x.lasts_as(first)]
    chosen = [x for x in fitting if x.holder == first.holder]

    def nearness(other: _Array) -> tuple[bool, int]:
        indices = [re.findall(r"[({,](\d+)", x.holder) for x in (first, other)]
        steps = zip(first.holder.split("."), other.holder.split("."), strict=False)
        return indices[0] == indices[1], len(list(takewhile(lambda x: x[0] == x[1], steps)))

    def kind(array: _Array) -> str:
        return "time" if array.is_time else meaning(array.label)

    for wanted in {"time", *KNOWN} - set(map(kind, chosen)):
        free = [x for x in fitting if kind(x) == wanted and x.holder not in taken]
        free = [x for x in free if nearness(x)[0] or len(groups) == 1]
        free = free or [x for x in fitting if wanted == kind(x) == "time" and not x.holder]
        nearest = [x for x in free if nearness(x) == max(map(nearness, free))]
        chosen += nearest if len(nearest) == 1 else []
    return [x for x in arrays if x in group or x in chosen]


def _source(arrays: list[_Array], rate_hz: float | None, options: ReadOptions) -> Source:
    times = [x for x in arrays if x.is_time and x.values.shape[1] == 1]
    signals = [x for x in arrays if x not in times and x.label.lower() not in ("t", "time")]
    if not signals:
        raise InputError("it holds times, but no sound")
    names = [name for x in signals for name in x.names]
    check_size(max(len(x.values) for x in signals), len(names))
    if len({len(x.values) for x in signals}) > 1:
        rates_hz = [x.rate_hz or 0 for x in signals for _ in x.names]
        return Source.of_signals([y for x in signals for y in x.values.T], rates_hz, names)
    times = [x for x in times if len(x.values) == len(signals[0].values)][:1]
    parts = [x.values for x in times + signals]
    values = np.hstack(parts) if len(parts) > 1 else parts[0]
    if not times:
        return columns.source_of_array(values, names, rate_hz, options)
    title = times[0].label.replace("ticktimes", "s")
    return columns.source_of(Numbers(values, [title, *names]), options, rate_hz, clocks=[0])


def read(path: Path, options: ReadOptions) -> Source:
    variables = read_variables(path)
    if layout := matlab_layout(variables):
        return layout(variables, options)
    if {"state_ans", "state_ans0"} & set(variables):
        raise InputError("it holds annotations, which `evaluate` reads, and no recording")
    arrays = list(_arrays(variables, "", "", None))
    if not (groups := _groups(arrays)):
        raise InputError(
            "it holds no array of numbers; take the samples out of any table, timetable or other "
            "object, and save them as an array"
        )
    if options.recording is not None and len(groups) == 1 and str(options.recording) != "1":
        groups = [[array] for array in groups[0]]  # they were not channels after all
    listed = [
        (
            g[0].holder + "+".join(x.field for x in g),
            length_note(len(g[0].values), g[0].rate_hz or options.rate_hz),
        )
        for g in groups
    ]
    group = groups[pick(listed, options)]
    source = _source(_with_companions(group, groups, arrays), group[0].rate_hz, options)
    return replace(source, picked=True)
