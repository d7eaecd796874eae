"""Recordings as columns. The rate comes from a header or a time column, never a guess."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.errors import InputError
from edgeheart.io import clock
from edgeheart.io.cells import Numbers
from edgeheart.io.channel_names import in_order, is_rate
from edgeheart.io.clock import Clock
from edgeheart.io.numbers import numbers_of
from edgeheart.io.source import ReadOptions, Source, check_size
from edgeheart.io.text import Text
from edgeheart.recording import LOWEST_RATE_HZ

SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".log", ".lvm", ".asc"}
_STAMP_SLACK = 0.05  # a computer's stamps come late by tens of milliseconds, and its clock differs
_LEAST_STAMPED_S = 2.0


def _timed_hz(
    times: Clock, title: str, stated_hz: float | None, options: ReadOptions, warnings: list[str]
) -> float | None:
    """The rate that a time column gives, if its unit is known or can be told."""
    unit = options.time_unit or clock.unit_in(title) or clock.unix_unit(times.start)
    unit = unit or times.unit_giving(stated_hz) or times.unit_giving(options.rate_hz)
    if unit or not (unit := times.likely_unit()):
        return times.rate_hz(unit) if unit else None
    rate_hz = times.rate_hz(unit)
    plain = unit == "s" or (unit == "ms" and not times.step.is_integer())  # and not a timer's ticks
    if not plain and (stated_hz or options.rate_hz):
        warnings.append(f"Its times would give {rate_hz:g} Hz if in {unit}; they were not used.")
        return None
    if unit not in ("s", "ms"):
        warnings.append(f"Its times have no unit, and were taken as {unit}: {rate_hz:g} Hz.")
    return rate_hz


def _stamped_hz(stamps_s: Floats, known_hz: float | None, warnings: list[str]) -> float | None:
    """The rate from times of day, which may only tell when each row reached a computer."""
    times_s = clock.elapsed_s(stamps_s)
    about_hz = (len(times_s) - 1) / times_s[-1] if times_s[-1] >= _LEAST_STAMPED_S else None
    if known_hz:
        if about_hz and abs(about_hz / known_hz - 1) > _STAMP_SLACK + 1 / times_s[-1]:
            warnings.append(
                f"Its time stamps suggest about {about_hz:.0f} Hz, not {known_hz:g} Hz; "
                "the rate may be wrong, or samples lost."
            )
        return None
    with suppress(InputError):
        times = Clock.of(times_s)
        if times and times.places is None and np.diff(times_s).max() < 4 * times.step:
            return times.rate_hz("s")
    if about_hz:
        raise InputError(
            f"its time stamps are too uneven to give a rate, but suggest about {about_hz:.0f} Hz; "
            "give --rate HZ"
        )
    return None


def spread(values: Floats, places: Floats) -> Floats:
    """Rows put in their places, with gaps between."""
    frames = int(min(places[-1], 2**62)) + 1
    check_size(frames, values.shape[1])
    placed = np.full((frames, values.shape[1]), np.nan)
    placed[places.astype(np.int64)] = values
    return placed


def _clocks(table: Numbers, titles: Sequence[str]) -> list[int]:
    """The columns that the user calls times; else those that rise, as a time or a count does."""
    named = [bool(clock.TIME_NAME.match(title)) for title in titles]
    if titles is not table.names:
        return [i for i in range(len(titles)) if named[i]]
    return [
        i
        for i, column in enumerate(table.values.T)
        if (clock.mostly_rises(column) if named[i] else clock.counts_up(column))
    ]


def _rate_column_hz(table: Numbers) -> float | None:
    """From a column such as `fs` that holds one number."""
    for name, column in zip(table.names, table.values.T, strict=True):
        if is_rate(name) and len(rates_hz := np.unique(column[np.isfinite(column)])) == 1:
            return float(rates_hz[0]) if rates_hz[0] >= LOWEST_RATE_HZ else None
    return None


def source_of(
    table: Numbers,
    options: ReadOptions,
    stated_hz: float | None = None,
    *,
    clocks: Sequence[int] | None = None,
) -> Source:
    """A table less its time columns, which give the rate and show where rows are missing.

    A reader that knows the time columns names them as `clocks`. Its stated rate is then the
    maker's own, and stands whatever the times say.
    """
    names, warnings, given = table.names, table.warnings, in_order(options.channels)
    titles = given if len(given) == len(names) else names
    trusted = bool(stated_hz) and clocks is not None
    if clocks is None:
        clocks = _clocks(table, titles) if len(names) > 1 else []
    rate_hz, times = stated_hz, None
    for i in clocks:
        if titles is given and given[i].strip() == "-":
            continue
        try:
            times = Clock.of(table.values[:, i].astype(np.float64, copy=False), table.line_numbers)
        except InputError as error:
            if not trusted:
                raise
            warnings.append(f"The stated rate was used alone, since {str(error).split(';')[0]}.")
        if not times or (trusted and times.unit_giving(rate_hz)):
            continue
        timed_hz = _timed_hz(times, f"{titles[i]} {names[i]}", rate_hz, options, warnings)
        if timed_hz and rate_hz and not clock.agree(timed_hz, rate_hz):
            conflict = f"it states {rate_hz:g} Hz, but its times give {timed_hz:g} Hz"
            if trusted:
                warnings.append(f"The stated rate was used: {conflict}.")
            elif options.rate_hz:
                rate_hz = timed_hz = None
            else:
                raise InputError(f"{conflict}; give --rate")
        rate_hz = rate_hz or timed_hz
    if table.stamps_s is not None:
        rate_hz = _stamped_hz(table.stamps_s, rate_hz or options.rate_hz, warnings) or rate_hz
    if clocks and not (rate_hz or options.rate_hz):
        step = f" in steps of {times.step:g}" if times else ""
        raise InputError(
            f"column {clocks[-1] + 1} may be a count or a time{step}; give --rate or --time-unit"
        )
    # Columns that --channels names keep their places, and are ignored by name.
    kept = [i for i in range(len(names)) if titles is given or i not in clocks]
    if not kept:
        raise InputError("it holds times, but no sound")
    joined = kept[-1] - kept[0] < len(kept)  # and so need no copy
    values = table.values[:, kept[0] : kept[-1] + 1] if joined else table.values[:, kept]
    if times and times.places is not None:
        values = spread(values, times.places)
    source = Source.of(values, rate_hz, [names[i] for i in kept])
    source.warnings += warnings
    return source


def source_of_array(
    values: Floats, names: Sequence[str], rate_hz: float | None, options: ReadOptions
) -> Source:
    """Only if nothing else gives the rate is a column that counts up taken for the time."""
    check_size(0, values.shape[1])
    if rate_hz or options.rate_hz:
        return Source.of(values, rate_hz, names)
    return source_of(Numbers(values, list(names) or [""] * values.shape[1]), options)


def _less_counts(table: Numbers) -> Numbers:
    """Less a first row that counts the others, as is left when a BIOPAC header is cut off."""
    counts = table.values[0][np.isfinite(table.values[0])]
    if table.names[-1].startswith("CH") and set(counts) == {len(table.values) - 1}:
        return replace(table, values=table.values[1:], line_numbers=table.line_numbers[1:])
    return table


def read_text(text: Text, options: ReadOptions) -> Source:
    from edgeheart.io.lab.layouts import text_layout

    if layout := text_layout(text.head):
        return layout(text, options)
    table = _less_counts(numbers_of(text, options))
    return source_of(table, options, clock.stated_rate_hz(table.preamble) or _rate_column_hz(table))


def read(path: Path, options: ReadOptions) -> Source:
    return read_text(Text.of_file(path, options.encoding), options)
