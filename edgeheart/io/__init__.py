"""Recordings and annotations, from and to files."""

from edgeheart.io.annotations import read_annotations, read_times
from edgeheart.io.loader import load
from edgeheart.io.people import Person, find_people
from edgeheart.io.search import find_recordings
from edgeheart.io.tables import csv_text, read_table

__all__ = [
    "Person",
    "csv_text",
    "find_people",
    "find_recordings",
    "load",
    "read_annotations",
    "read_table",
    "read_times",
]
