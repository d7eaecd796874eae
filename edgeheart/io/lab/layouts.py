"""The table of layouts. A new one is a module in this folder and a line here."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from edgeheart.io.lab import biopac, labchart, labview, opensignals, serial_log
from edgeheart.io.mat_files import Variables
from edgeheart.io.source import ReadOptions, Source
from edgeheart.io.text import Text

TextReader: TypeAlias = Callable[[Text, ReadOptions], Source]
MatlabReader: TypeAlias = Callable[[Variables, ReadOptions], Source]

# What tells the layout from a text's first lines, and what reads it.
TEXT: tuple[tuple[Callable[[Sequence[str]], bool], TextReader], ...] = (
    (labchart.recognises, labchart.read),
    (biopac.recognises, biopac.read),
    (opensignals.recognises, opensignals.read),
    (labview.recognises, labview.read),
    (serial_log.recognises, serial_log.read),
)
# The variables that tell the layout of a MATLAB file, and what reads it.
MATLAB: tuple[tuple[set[str], MatlabReader], ...] = (
    ({"data", "datastart", "dataend", "samplerate"}, labchart.read_matlab),
    ({"data_block1"}, labchart.read_matlab_blocks),
    ({"data", "isi", "isi_units"}, biopac.read_matlab),
)


def text_layout(head: Sequence[str]) -> TextReader | None:
    return next((read for recognises, read in TEXT if recognises(head)), None)


def matlab_layout(variables: Variables) -> MatlabReader | None:
    return next((read for names, read in MATLAB if names <= set(variables)), None)
