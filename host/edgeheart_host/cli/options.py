"""Flags that several commands share, each defined once."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_type_hints

import typer

if TYPE_CHECKING:
    from edgeheart.beats import Segmentation
    from edgeheart.io.loader import Opened
    from edgeheart.kernel import Config
    from edgeheart.recording import Recording
    from edgeheart_host.calibration import Profile

Paths = Annotated[
    list[Path],
    typer.Argument(metavar="PATH...", readable=False, help="Recordings, or folders of them."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Jobs = Annotated[int, typer.Option("--jobs", min=1, metavar="N", help="Work on N files at once.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")]
WeightsFile = Annotated[
    Path | None, typer.Option("--weights", metavar="FILE", help="A network of your own training.")
]


def _read_profile(path: str) -> "Profile":
    from edgeheart.errors import InputError
    from edgeheart_host.calibration import Profile

    try:
        return Profile.load(path)
    except InputError as error:
        raise typer.BadParameter(str(error)) from error


# Its value is a `Profile` or None.
ProfileFile = Annotated[
    Any, typer.Option("--profile", metavar="FILE", parser=_read_profile, help="From `calibrate`.")
]


TypesFile = Annotated[
    Path | None, typer.Option("--murmur-types", metavar="FILE", help="A model from train-types.")
]


def _known_method(name: str) -> str:
    from edgeheart.segmentation import METHODS

    if name not in METHODS:
        raise typer.BadParameter(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
    return name


Method = Annotated[
    str,
    typer.Option(
        "--method",
        metavar="NAME",
        callback=_known_method,
        help="kernel, or a published segmenter: see docs/methods.md.",
    ),
]


@dataclass(frozen=True)
class Loader:
    """The flags of every command that reads recordings. Call it on a path."""

    rate: Annotated[
        float | None,
        typer.Option(
            metavar="HZ", min=200, max=384000, help="For files that state no sample rate."
        ),
    ] = None
    channels: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="Name the columns: pcg,ecg,resp in order, or pcg=3."),
    ] = None
    sample_type: Annotated[
        str | None, typer.Option(metavar="TYPE", help="Of a raw dump: s16le, u8, s24le, f32le...")
    ] = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of text, if not Unicode.")
    ] = None
    decimal: Annotated[Literal[".", ","] | None, typer.Option(help="The decimal mark of text.")] = (
        None
    )
    time_unit: Annotated[
        Literal["s", "ms", "us", "ns", "min", "h"] | None,
        typer.Option(help="Of a column of times."),
    ] = None
    profile: ProfileFile = None
    recording: Annotated[
        str | None,
        typer.Option(metavar="N|NAME", help="Which one, of a file that holds several."),
    ] = None

    def open(self, path: Path) -> "Opened":
        from edgeheart.io.loader import Opened
        from edgeheart.io.source import ReadOptions

        options = ReadOptions(
            rate_hz=self.rate,
            channels=self.channels.split(",") if self.channels else None,
            sample_type=self.sample_type,
            encoding=self.encoding,
            decimal=self.decimal,
            time_unit=self.time_unit,
            recording=self.recording,
        )
        return Opened(path, options)

    def __call__(self, path: Path) -> "Recording":
        recording = self.open(path).load()
        return self.profile.apply(recording) if self.profile else recording

    def segment(self, path: Path) -> tuple["Segmentation", float, Sequence[str]]:
        """The kernel's segmentation, the rate and the warnings, without holding the sound."""
        from edgeheart.io.loader import gap_warning
        from edgeheart.kernel import segment, segment_blocks

        if self.profile:
            recording = self(path)
            return segment(recording, self.config()), recording.rate_hz, recording.warnings
        opened = self.open(path)
        segmentation = segment_blocks(opened.sound_blocks, opened.rate_hz, self.config())
        return segmentation, opened.rate_hz, [*opened.warnings, *gap_warning(opened.gaps)]

    def config(self, weights: Path | None = None) -> "Config":
        """The kernel's settings for what this loads."""
        from edgeheart.kernel import Config, Weights

        config = Config(weights=Weights.load(weights)) if weights else Config()
        return self.profile.analysis_config(config) if self.profile else config


def with_flags(name: str, group: type[Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command a flag for each field of a dataclass, and pass it one as `name`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        hints, keyword = get_type_hints(group, include_extras=True), inspect.Parameter.KEYWORD_ONLY
        own = [p for p in inspect.signature(command).parameters.values() if p.name != name]
        flags = [
            inspect.Parameter(f.name, keyword, default=f.default, annotation=hints[f.name])
            for f in fields(group)
        ]

        @wraps(command)
        def run(**given: Any) -> None:
            gathered = group(**{flag.name: given.pop(flag.name) for flag in flags})
            command(**given, **{name: gathered})

        run.__signature__ = inspect.Signature([*(p.replace(kind=keyword) for p in own), *flags])  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in (*own, *flags)}
        return run

    return decorate


# @reads_recordings
# def command(paths: Paths, loader: Loader, as_json: Json = False) -> None: ...
reads_recordings = with_flags("loader", Loader)
