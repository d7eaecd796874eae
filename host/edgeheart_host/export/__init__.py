"""The C sources as a library for a firmware ecosystem, with weights and a profile built in."""

from edgeheart_host.export.library import TARGETS, library_files, write_library

__all__ = ["TARGETS", "library_files", "write_library"]
