"""The type of a murmur, from the ten features of Carvalho et al. (Table I) and an SVM."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.beats import Beat
from edgeheart.chaos import largest_lyapunov
from edgeheart.errors import InputError
from edgeheart.files import write_text
from edgeheart.murmur.cycle import RATE_HZ, beat_samples
from edgeheart.murmur.svm import Machine, margin
from edgeheart.recording import Recording

FORMAT, VERSION = "edgeheart-murmur-types", 1
FEATURES = (
    "loudness",
    "transition_ratio",
    "fundamental_frequency",
    "power_100_200_hz",
    "power_200_300_hz",
    "zero_crossing_rate",
    "skewness",
    "spectral_shape",
    "spectral_flux",
    "lyapunov_exponent",
)
_MOST_BEATS = 16
_FRAME = 64


def _features(x: Floats, whole_power: float) -> list[float]:
    """Of one systole or diastole. The paper defines only the transition ratio; the rest is ours."""
    x = (x - x.mean()) / (np.sqrt(whole_power) + 1e-30)
    power, hz = (
        np.abs(np.fft.rfft(x * np.hanning(len(x)), 4096)) ** 2 + 1e-20,
        np.fft.rfftfreq(4096, 1 / RATE_HZ),
    )
    power *= (hz >= 40) & (hz < 800)
    frames = np.lib.stride_tricks.sliding_window_view(x, _FRAME)[:: _FRAME // 2]
    spectra = np.abs(np.fft.rfft(frames * np.hanning(_FRAME))) + 1e-10
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True)
    peak = int((frames**2).sum(axis=1).argmax())
    return [
        np.log(np.mean(x**2) + 1e-12),
        np.log((peak + 1) / (len(frames) - peak)),
        hz[power.argmax()],
        *(np.log(power[(hz >= low) & (hz < low + 100)].sum() / power.sum()) for low in (100, 200)),
        np.mean(np.diff(x > 0)) * RATE_HZ,
        np.mean(x**3) / (x.std() ** 3 + 1e-30),
        hz @ power / power.sum(),
        np.linalg.norm(np.diff(spectra, axis=0), axis=1).mean(),
        largest_lyapunov(x, RATE_HZ) or 0,
    ]


def type_features(recording: Recording, beats: Sequence[Beat], phase: str) -> Floats:
    """FEATURES: medians over the beats, of their systole or their diastole."""
    rows = []
    beats = [beat for beat in beats if beat.next_s1 or phase == "systolic"]
    for beat in beats[:: -(-len(beats) // _MOST_BEATS)]:
        samples = beat_samples(recording, beat)
        times_s = (
            (beat.s1.end_s, beat.s2.start_s) if phase == "systolic" else (beat.s2.end_s, beat.end_s)
        )
        start, end = (round((at - beat.s1.start_s) * RATE_HZ) + _FRAME for at in times_s)
        rows.append(_features(samples[min(start, end - 2 * _FRAME) : end], float(samples.var())))
    medians: Floats = np.median(rows, axis=0)
    return medians


@dataclass(frozen=True)
class TypeModel:
    """For each class, an RBF support vector machine against the rest, on standardised features."""

    features: list[str]
    mean: list[float]
    scale: list[float]
    machines: dict[str, Machine]
    offered: list[str]  # the classes that did better than the baseline
    validation: dict[str, Any]

    def margins(self, features: Floats) -> dict[str, float]:
        x = (features[[FEATURES.index(name) for name in self.features]] - self.mean) / self.scale
        return {name: margin(machine, x) for name, machine in self.machines.items()}

    def confident(self, features: Floats) -> str | None:
        """The class, if one machine alone claims it."""
        claims = [name for name, margin in self.margins(features).items() if margin > 0]
        return claims[0] if len(claims) == 1 else None

    def offer(self, features: Floats) -> str | None:
        name = self.confident(features)
        return name if name in self.offered else None

    def save(self, path: Path, *, overwrite: bool = False) -> None:
        stored = {"format": FORMAT, "version": VERSION, "model": asdict(self)}
        write_text(path, json.dumps(stored, separators=(",", ":")) + "\n", overwrite=overwrite)

    @classmethod
    def load(cls, path: str | Path) -> "TypeModel":
        try:
            stored = json.loads(Path(path).read_bytes())
            if (stored["format"], stored["version"]) != (FORMAT, VERSION):
                raise InputError(
                    f"it is {stored['format']} {stored['version']}, not {FORMAT} {VERSION}"
                )
            model = cls(**stored["model"])
            model.offer(np.zeros(len(FEATURES)))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{path} is not a usable murmur type model: {error}") from error
        return model
