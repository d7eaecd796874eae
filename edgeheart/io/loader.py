"""One loader for every form of recording."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from edgeheart.arrays import Floats, runs
from edgeheart.beats import Span, SpanSet
from edgeheart.errors import InputError
from edgeheart.io import channels, forms
from edgeheart.io.source import ReadOptions, TimeUnit, check_size
from edgeheart.recording import LONG_SAMPLES, Recording


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Put the file's name before the cause of any failure."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error


class Opened:
    """A recording that has been identified, to load whole or to read in blocks."""

    def __init__(self, path: str | Path, options: ReadOptions) -> None:
        self._path = path
        self.gaps: tuple[Span, ...] = ()
        with naming(path):
            source = forms.read(Path(path), options)
            if not source.picked and options.recording not in (None, 1, "1"):
                raise InputError(f"it holds one recording, and so no {options.recording!r}")
            rate_hz = source.rate_hz or options.rate_hz
            if rate_hz is None:
                raise InputError("it states no sample rate; give --rate HZ")
            rate_hz = Recording(np.zeros(0), rate_hz).rate_hz
            if source.frames == 0:
                raise InputError("it holds no samples")
            self._columns = channels.assign(source, options.channels, rate_hz)
            # A sound brought up to another channel's rate would seem to have more band.
            if source.at_rate_of:
                source = replace(source.at_rate_of(self._columns["pcg"]), warnings=source.warnings)
            self._source = source
            self.rate_hz = Recording(np.zeros(0), source.rate_hz or rate_hz).rate_hz
            if options.rate_hz and abs(options.rate_hz / self.rate_hz - 1) > 1e-3:
                source.warnings.append(
                    f"The file's own rate, {self.rate_hz:g} Hz, was used, "
                    f"not {options.rate_hz:g} Hz."
                )

    @property
    def warnings(self) -> list[str]:
        return self._source.warnings

    def sound_blocks(self) -> Iterator[Floats]:
        """The heart sound alone. Once it has been read through, `gaps` is known."""
        at, gaps = 0, []
        with naming(self._path):
            for block in self._source.blocks():
                sound = block[:, self._columns["pcg"]]
                if not (finite := np.isfinite(sound)).all():
                    gaps += [
                        Span((at + a) / self.rate_hz, (at + b) / self.rate_hz)
                        for a, b in runs(~finite)
                    ]
                at += len(sound)
                yield sound
        self.gaps = SpanSet(gaps).spans

    def load(self) -> Recording:
        source, at = self._source, 0
        with naming(self._path):
            check_size(source.frames, len(self._columns))
            single = source.fits_single and source.frames > LONG_SAMPLES
            signals = {
                name: np.empty(source.frames, np.float32 if single else np.float64)
                for name in self._columns
            }
            for block in source.blocks():
                block = block[: source.frames - at]
                for name, column in self._columns.items():
                    signals[name][at : at + len(block)] = block[:, column]
                at += len(block)
            if at == 0:
                raise InputError("it holds no samples that can be read")
        sound, others = signals.pop("pcg")[:at], {name: x[:at] for name, x in signals.items()}
        warnings = (*self.warnings, *gap_warning(Recording(sound, self.rate_hz).gaps))
        return Recording(
            sound, self.rate_hz, channels=others, source=str(self._path), warnings=warnings
        )


def gap_warning(gaps: Sequence[Span]) -> list[str]:
    """One sentence that names the first few gaps, or none."""
    places = ", ".join(f"{gap.start_s:.3f} to {gap.end_s:.3f} s" for gap in gaps[:3])
    more = f" and {len(gaps) - 3} more places" if len(gaps) > 3 else ""
    return [f"Samples are missing or not finite at {places}{more}: a gap."] if gaps else []


def load(
    path: str | Path,
    *,
    rate_hz: float | None = None,
    channels: str | Sequence[str] | None = None,
    sample_type: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    time_unit: TimeUnit | None = None,
    recording: int | str | None = None,
) -> Recording:
    """Read a recording: audio or video, WFDB, EDF, MATLAB, NumPy, a table, or raw samples.

    The options settle what a file leaves unsaid: `rate_hz` is for one that states none,
    `channels` names its columns in order, such as "pcg,ecg", and `recording` picks one of
    several, by its name or its number from 1.
    """
    names = channels.split(",") if isinstance(channels, str) else channels
    options = ReadOptions(
        rate_hz=rate_hz,
        channels=names,
        sample_type=sample_type,
        encoding=encoding,
        decimal=decimal,
        time_unit=time_unit,
        recording=recording,
    )
    return Opened(path, options).load()
