"""Lay csrc out as each ecosystem wants it. csrc/export holds their manifests and examples."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path, PurePosixPath

import edgeheart
from edgeheart.errors import InputError
from edgeheart.files import atomic_path
from edgeheart.kernel import Config
from edgeheart_host.export.generated import defaults_source, weights_source

_PARTS = ("kernel", "link", "convert")


@dataclass(frozen=True)
class _Layout:
    headers: str = "include"
    sources: str = "."
    also: tuple[str, ...] = ()  # files and folders of csrc that keep their place


_LAYOUTS = {
    "c": _Layout(also=("CMakeLists.txt", "example")),
    "arduino": _Layout(headers="src", sources="src"),  # only src is on its include path
    "esp-idf": _Layout(),
    "zephyr": _Layout(),
}
TARGETS = tuple(_LAYOUTS)


def _csrc() -> Path:
    """The copy that an installed package carries, or else the checkout's own."""
    here = Path(__file__).resolve().parent
    for folder in (here / "csrc", here.parents[2] / "csrc"):
        if (folder / "export").is_dir():
            return folder
    raise InputError("this installation has no C sources; install edgeheart again")


def _read(path: Path, to: str) -> dict[str, str]:
    """The text of a file, or of every file in a folder, by where it is to go."""
    paths = [path] if path.is_file() else sorted(path.rglob("[!.]*"))
    return {
        str(PurePosixPath(to, *each.relative_to(path).parts)): each.read_text("utf-8")
        for each in paths
        if each.is_file()
    }


def built_in(config: Config) -> str:
    """A phrase for the weights, and for the settings that are not the usual ones."""
    usual = Config()
    whose = "the shipped" if config.weights.hash == usual.weights.hash else "your"
    changed = [
        f"{field.name} {value}"
        for field in fields(config)
        if field.name != "weights"
        and (value := getattr(config, field.name)) != getattr(usual, field.name)
    ]
    settings = f"these settings: {', '.join(changed)}" if changed else "the usual settings"
    return f"{whose} weights ({config.weights.hash:08x}) and {settings}"


def library_files(target: str, config: Config | None = None) -> dict[str, str]:
    """The text of each file of the library, by its path within it.

    `eh_default_weights`, `eh_default_config` and `eh_default_energy_band` then give `config`.
    """
    if target not in _LAYOUTS:
        raise InputError(f"there is no target {target!r}; choose from {', '.join(TARGETS)}")
    layout, csrc, config = _LAYOUTS[target], _csrc(), config or Config()

    files = _read(csrc / "export" / target, ".")
    files["README.md"] = (csrc / "export/about.md").read_text("utf-8") + files["README.md"]
    blanks = {"VERSION": edgeheart.__version__, "TARGET": target, "BUILT_IN": built_in(config)}
    for blank, value in blanks.items():
        files = {name: text.replace(f"@{blank}@", value) for name, text in files.items()}

    files |= _read(csrc / "include", layout.headers)
    for part in _PARTS:
        files |= _read(csrc / part, f"{layout.sources}/{part}")
    for name in layout.also:
        files |= _read(csrc / name, name)
    licence = csrc / "LICENSE"
    files |= _read(licence if licence.is_file() else csrc.parent / "LICENSE", "LICENSE")

    kernel = PurePosixPath(layout.sources, "kernel")
    files[str(kernel / "weights.c")] = weights_source(config.weights)
    files[str(kernel / "defaults.c")] = defaults_source(config)
    return files


def _differs(path: Path, text: str) -> bool:
    try:
        return path.read_bytes() != text.encode()
    except FileNotFoundError:
        return True
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_library(files: Mapping[str, str], out: Path, *, overwrite: bool = False) -> list[Path]:
    """Write what `library_files` gave, and return any other C sources that lie among its own.

    Nothing is written if a file would be replaced without `overwrite`, and nothing is deleted.
    """
    if out.resolve().is_relative_to(_csrc()):
        raise InputError(f"{out} holds edgeheart's own sources; choose another --out")
    due = {out / name: text for name, text in files.items() if _differs(out / name, text)}
    if not overwrite and (taken := [path for path in due if path.exists()]):
        others = f", as do {len(taken) - 1} more files" if taken[1:] else ""
        raise InputError(
            f"{taken[0]} exists and differs{others}; choose another --out, or pass --overwrite"
        )
    for path, text in due.items():
        with atomic_path(path, overwrite=True) as partial:
            partial.write_bytes(text.encode())
    ours = {out / name for name in files}
    compiled = {path.parent for path in ours if path.parent.name in _PARTS and path.suffix == ".c"}
    return sorted({path for folder in compiled for path in folder.glob("*.c")} - ours)
