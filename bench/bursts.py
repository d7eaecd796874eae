"""Bursts of noise planted in real hearts, and the spans that a data set marks as noise."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import soundfile

import edgeheart
from annotated import Case
from edgeheart import Recording, Span
from edgeheart.arrays import Bools, Floats, resample
from edgeheart.io import read_table
from training.noises import split_clips, unit

Detector = Callable[[Recording], Sequence[Span]]

_RATE_HZ = 4000
_LONGEST = 2 * _RATE_HZ
_SHORTEST = _RATE_HZ // 4  # a briefer clip is repeated, as a knock on a door is
_SHARED = Path("/usr/share")
# Debian's sound-theme-freedesktop, sonic-pi-samples and tuxpaint-stamps-default.
_OTHER_KINDS = {
    "Alarms, bells and telephones": (
        "sounds/freedesktop/stereo/[bcdmpst]*.oga",
        "sounds/freedesktop/stereo/alarm*.oga",
        "sonic-pi/samples/*bell*.flac",
        "sonic-pi/samples/*phone*.flac",
    ),
    "Knocks, blows and drums": (
        "sonic-pi/samples/perc_[dist]*.flac",
        "sonic-pi/samples/tabla_*.flac",
        "sonic-pi/samples/drum_[rst]*.flac",
    ),
    "Animals and household things": (
        "tuxpaint/stamps/animals/**/*.ogg",
        "tuxpaint/stamps/household/**/*.ogg",
    ),
}


def mask(spans: Iterable[Span], size: int, rate_hz: float = _RATE_HZ) -> Bools:
    inside = np.zeros(size, dtype=bool)
    for span in spans:
        inside[round(span.start_s * rate_hz) : round(span.end_s * rate_hz)] = True
    return inside


def _read(path: Path) -> tuple[Floats, float]:
    channels, rate_hz = soundfile.read(path, always_2d=True)
    return channels[:, 0] - channels[:, 0].mean(), rate_hz


def loudest_burst(path: Path) -> Floats:
    """Two seconds at most, with an RMS of 1."""
    sound = resample(*_read(path), _RATE_HZ)
    sound = np.resize(sound, max(len(sound), _SHORTEST))
    energy = np.cumsum(np.append(0, sound**2))
    start = int((energy[_LONGEST:] - energy[:-_LONGEST]).argmax()) if len(sound) > _LONGEST else 0
    return unit(sound[start : start + _LONGEST])


def held_out_clips(data: Path) -> list[list[Floats]]:
    """Of each kind in the noise folder, the clips that were not trained on."""
    clips = split_clips(data / "noise")[1]
    kinds = sorted({path.parent for path in clips})
    return [[loudest_burst(path) for path in clips if path.parent == kind] for kind in kinds]


def other_kinds(data: Path) -> dict[str, list[Floats]]:
    """Kinds of which no recording was trained on. One whose package is missing is left out."""
    kinds = {"Lung sounds": sorted(data.glob("noise/lung/*"))}
    for name, patterns in _OTHER_KINDS.items():
        found = {path for pattern in patterns for path in _SHARED.glob(pattern)}
        kinds[name] = sorted(p for p in found if "_desc" not in p.name and not p.is_symlink())
    return {
        name: [loudest_burst(path) for path in paths if _within_band(path)]
        for name, paths in kinds.items()
        if paths
    }


def _within_band(path: Path) -> bool:
    """Whether a tenth of a clip's energy lies from 20 Hz to 2 kHz. Else it is silent at 4 kHz."""
    sound, rate_hz = _read(path)
    power, hz = np.abs(np.fft.rfft(sound)) ** 2, np.fft.rfftfreq(len(sound), 1 / rate_hz)
    return bool(power[(hz > 20) & (hz < _RATE_HZ / 2)].sum() > 0.1 * power.sum())


def _annotated(case: Case) -> Bools:
    spans = (Span(start, end) for start, end, state in case.rows if state)
    return mask(spans, len(case.recording.samples))


def kept(cases: Sequence[Case], detect: Detector) -> float:
    """The percentage of annotated time that is not flagged."""
    clear = [~mask(detect(c.recording), len(c.recording.samples))[_annotated(c)] for c in cases]
    return float(100 * np.concatenate(clear).mean())


def caught(cases: Sequence[Case], kinds: Sequence[Sequence[Floats]], detect: Detector) -> float:
    """The percentage of bursts with half their energy flagged. Each has its recording's RMS."""
    rng, found = np.random.default_rng(0), []
    for index, case in enumerate(cases):
        kind = kinds[index % len(kinds)]
        burst, counts = kind[int(rng.integers(len(kind)))], np.cumsum(_annotated(case))
        places = np.flatnonzero(counts[len(burst) :] - counts[: -len(burst)] == len(burst))
        if places.size:
            at = slice(start := rng.choice(places), start + len(burst))
            samples = case.recording.samples.copy()
            samples[at] += burst * samples.std()
            flagged = mask(detect(Recording(samples, _RATE_HZ)), len(samples))
            found.append(np.mean(burst**2 * flagged[at]) >= 0.5)
    return float(100 * np.mean(found))


def marked(data: Path, detect: Detector) -> tuple[int, float, float, float]:
    """For adults/val: the count of marked spans, and three percentages. They are the spans that a
    flag touches, their time that is flagged, and the same recordings' other time that is not."""
    spans: dict[Path, list[Span]] = {}
    for row in read_table(data / "adults/noise.csv", ["record", "start_s", "end_s"]):
        if (path := data / "adults/val" / f"{row['record']}.flac").exists():
            spans.setdefault(path, []).append(Span(float(row["start_s"]), float(row["end_s"])))
    touched, inside, outside = [], [], []
    for path, marks in spans.items():
        recording = edgeheart.load(path)
        size, rate_hz = len(recording.samples), recording.rate_hz
        flagged, noisy = mask(detect(recording), size, rate_hz), mask(marks, size, rate_hz)
        touched += [flagged[mask([mark], size, rate_hz)].any() for mark in marks]
        inside.append(flagged[noisy])
        outside.append(~flagged[~noisy])
    shares = (np.array(touched), np.concatenate(inside), np.concatenate(outside))
    spans_touched, time_flagged, rest_kept = (float(100 * share.mean()) for share in shares)
    return len(touched), spans_touched, time_flagged, rest_kept
