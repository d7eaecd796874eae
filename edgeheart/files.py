"""Writing files so that nothing is lost."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from edgeheart.errors import InputError


def refuse_to_overwrite(path: Path) -> None:
    """Raise if `path` exists. Call it before long work, to fail early."""
    if path.exists():
        raise InputError(f"{path} exists; choose another name, or pass --overwrite")


def refuse_to_replace_recording(path: Path, recording: Path) -> None:
    """Raise if `path` is the recording that was read. Leave to overwrite covers only results."""
    if path.exists() and recording.exists() and path.samefile(recording):
        raise InputError(f"{path} is the recording itself; choose another name for the output")


@contextmanager
def atomic_path(path: Path, *, overwrite: bool = False) -> Iterator[Path]:
    """Yield a hidden path to write to, which takes the place of `path` only once it is whole."""
    if not overwrite:
        refuse_to_overwrite(path)
    partial = path.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            if not overwrite:
                refuse_to_overwrite(path)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_text(path: Path, text: str, *, overwrite: bool = False) -> None:
    """Write UTF-8 text, whole or not at all."""
    with atomic_path(path, overwrite=overwrite) as partial:
        partial.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
