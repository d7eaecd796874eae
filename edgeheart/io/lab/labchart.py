"""ADInstruments LabChart's exports as text and for MATLAB. Each block is a recording."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from edgeheart.errors import InputError
from edgeheart.io import clock, columns
from edgeheart.io.cells import Numbers, parse
from edgeheart.io.mat_files import Variables, array_in, strings_in
from edgeheart.io.source import ReadOptions, Source, length_note, pick
from edgeheart.io.text import Text, has_content, split

_SETTING = re.compile(r'"?([A-Z][A-Za-z]+)="?([\t,; ]?)')


@dataclass
class _Block:
    start: int  # the index of its first row
    stop: int = 0
    rows: int = 0
    settings: dict[str, list[str]] = field(default_factory=dict)
    delimiter: str = "\t"

    @property
    def rate_hz(self) -> float | None:
        return clock.rate_of_interval(" ".join(self.settings.get("Interval", ())))


def recognises(head: Sequence[str]) -> bool:
    keys = {found[1] for line in head[:20] if (found := _SETTING.match(line))}
    return "ChannelTitle" in keys or {"Interval", "TimeFormat"} <= keys


def _blocks(text: Text) -> Iterator[_Block]:
    block = _Block(0)
    for number, line in text.rows(0):
        if "=" in line and (setting := _SETTING.match(line)):
            if block.rows and block.settings:
                yield block
                block = _Block(number)
            if setting[2].strip():
                block.delimiter = setting[2]
            block.settings[setting[1]] = split(line[setting.end() :], block.delimiter)
            block.start, block.rows = number, 0
        else:
            block.stop, block.rows = number, block.rows + has_content(line)
    if block.rows:
        yield block


def _slower(table: Numbers, rate_hz: float) -> Source | None:
    """A channel with a lower rate than the rest has a number in only every so many rows."""
    strides = []
    for column in table.values.T:
        known = np.flatnonzero(np.isfinite(column))
        steps = np.unique(np.diff(known))
        strides.append((known[0], steps[0]) if len(steps) == 1 and steps[0] > 1 else (0, 1))
    if all(step == 1 for _, step in strides):
        return None
    signals = [x[first::step] for x, (first, step) in zip(table.values.T, strides, strict=True)]
    return Source.of_signals(signals, [rate_hz / step for _, step in strides], table.names)


def read(text: Text, options: ReadOptions) -> Source:
    """Lines of `Setting=`, then rows of an optional time, the channels and any comment."""
    blocks = list(_blocks(text))
    if not blocks:
        raise InputError("it is a LabChart export with no samples")
    listed = [(f"block {n}", length_note(b.rows, b.rate_hz)) for n, b in enumerate(blocks, 1)]
    block = blocks[pick(listed, options)]
    first = next(line for _, line in text.rows(block.start) if has_content(line))
    delimiter = block.delimiter if block.delimiter in first.strip() else " "
    table = parse(text.rows(block.start, block.stop), delimiter, options)
    titles = block.settings.get("ChannelTitle", [])
    while titles and not titles[-1]:
        titles = titles[:-1]
    if titles:  # the columns before the channels are times and dates
        before = max(table.columns[-1] + 1 - len(titles), 0)
        if table.widest > len(titles) and clock.counts_up(table.values[:, 0]):
            before = max(before, table.columns[0] + 1)  # the last channels may be empty
        table.names = [titles[i - before] if i >= before else "" for i in table.columns]
        clocks = [at for at, i in enumerate(table.columns) if i < before]
    else:
        clocks = [0] if len(table.names) > 1 and clock.counts_up(table.values[:, 0]) else []
    source = columns.source_of(table, options, block.rate_hz, clocks=clocks)
    kept = Numbers(table.values[:, -len(source.names) :], list(source.names))
    if source.rate_hz and (slower := _slower(kept, source.rate_hz)):
        source = replace(slower, warnings=source.warnings)
    return replace(source, picked=True)


def read_matlab(variables: Variables, options: ReadOptions) -> Source:
    """`data` holds every channel of every block, end to end. The others are channels by blocks."""
    data = array_in(variables, "data").ravel()
    starts, ends, rates_hz = (
        array_in(variables, x) for x in ("datastart", "dataend", "samplerate")
    )
    titles = strings_in(variables, "titles")
    held = starts > 0  # an empty channel starts at -1
    if not (
        starts.shape == ends.shape == rates_hz.shape
        and held.any()
        and ((starts <= ends) & (ends <= len(data)) & (rates_hz > 0))[held].all()
    ):
        raise InputError("its LabChart datastart, dataend and samplerate do not fit its data")
    blocks = np.flatnonzero(held.any(axis=0))
    spans_s = np.where(held, ends - starts + 1.0, 0) / np.where(held, rates_hz, 1)
    block = blocks[
        pick([(f"block {b + 1}", f"{spans_s[:, b].max():.1f} s") for b in blocks], options)
    ]
    channels = np.flatnonzero(held[:, block])
    signals = [data[int(starts[c, block]) - 1 : int(ends[c, block])] for c in channels]
    if {"scaleunits", "scaleoffset"} <= set(variables):  # of an export in 16 bits
        scales, offsets = (
            array_in(variables, x, starts.shape) for x in ("scaleunits", "scaleoffset")
        )
        signals = [
            (x.astype(np.float64) + offsets[c, block]) * scales[c, block]
            for x, c in zip(signals, channels, strict=True)
        ]
    names = [titles[c] if c < len(titles) else "" for c in channels]
    source = Source.of_signals(signals, rates_hz[channels, block].astype(float).tolist(), names)
    return replace(source, picked=True)


def read_matlab_blocks(variables: Variables, options: ReadOptions) -> Source:
    """The older export: `data_block1` has a row a channel, and `ticktimes_block1` the seconds."""
    numbers = sorted(
        int(m[1]) for x in variables if (m := re.fullmatch(r"data_block([1-9]\d*)", x))
    )
    lengths = [array_in(variables, f"data_block{n}").shape[1] for n in numbers]
    listed = [(f"block {n}", length_note(x, None)) for n, x in zip(numbers, lengths, strict=True)]
    number = numbers[pick(listed, options)]
    values = array_in(variables, f"data_block{number}").T.astype(np.float64)
    if f"scale_block{number}" in variables:
        scale, offset = array_in(variables, f"scale_block{number}", (values.shape[1], 2)).T
        values = (values + offset) * scale
    titles, rate_hz = strings_in(variables, f"titles_block{number}"), None
    if f"ticktimes_block{number}" in variables:
        times = clock.Clock.of(array_in(variables, f"ticktimes_block{number}").ravel())
        rate_hz = times.rate_hz("s") if times else None
    source = Source.of(values, rate_hz, titles if len(titles) == values.shape[1] else ())
    return replace(source, picked=True)
