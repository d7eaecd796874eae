"""The calibration profile: one JSON file for a device, its bands and its murmur verdict."""

import json
import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from edgeheart.errors import InputError
from edgeheart.files import write_text
from edgeheart.kernel import Config, spec
from edgeheart.kernel.config import ONE_Q28, Biquad
from edgeheart.murmur.model import shipped_model
from edgeheart.recording import Recording
from edgeheart_host.calibration.murmur import OperatingPoint
from edgeheart_host.calibration.takes import FULL_SCALE, Chest, Silence, Sweep, Tone, counts

SCHEMA = 1
_KIND = "edgeheart profile"
_PARTS = {
    "silence": Silence,
    "tone": Tone,
    "sweep": Sweep,
    "chest": Chest,
    "murmur": OperatingPoint,
}
_BANDS = ("band_hz", "energy_band_hz")
_LISTS = (*_BANDS, "frequencies_hz", "response_db")
_KEPT_HEADROOM_DB = 12.0
_RESPONSE_TOLERANCE_DB = 0.1
_ONE_Q10 = 1024
_STALE = "The profile's murmur offset is for another model; run `edgeheart calibrate murmur` again."


@dataclass(frozen=True, kw_only=True)
class Profile:
    """What has been calibrated. A part that is None changes nothing."""

    silence: Silence | None = None
    tone: Tone | None = None
    sweep: Sweep | None = None
    chest: Chest | None = None
    band_hz: tuple[float, float] | None = None
    murmur: OperatingPoint | None = None
    energy_band_hz: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.tone and not (self.tone.counts_per_pa > 0 and abs(self.tone.clock_ppm) < 1e5):
            raise InputError("counts_per_pa must be positive, and clock_ppm within 100000")
        if self.chest and not self.chest.peak_counts >= 1:
            raise InputError("peak_counts must be 1 or more")
        self.device_config()

    @property
    def unit(self) -> str:
        """Of the samples that `apply` gives."""
        return "Pa" if self.tone else "full scale = 1" if self.silence else "file's units"

    def __str__(self) -> str:
        parts = (
            self.silence and f"offset {self.silence.offset_counts:.1f} counts",
            self.tone
            and (
                f"{self.tone.counts_per_pa:.0f} counts a pascal, clock "
                f"{self.tone.clock_ppm:+.0f} ppm"
            ),
            self.band_hz and "band {:g} to {:g} Hz".format(*self.band_hz),
            self.energy_band_hz and "beat energy from {:g} to {:g} Hz".format(*self.energy_band_hz),
            self.murmur and f"murmur offset {self.murmur.host_offset:+.2f}",
        )
        return ", ".join(str(part) for part in parts if part) or "nothing that changes an analysis"

    def apply(self, recording: Recording) -> Recording:
        """A raw recording without its offset and, given a tone, in pascals and on a true clock."""
        if self.murmur and self.murmur.model_checksum != shipped_model().checksum:
            recording = replace(recording, warnings=(*recording.warnings, _STALE))
        if not (self.silence or self.tone):
            return recording
        samples = counts(recording) - (self.silence.offset_counts if self.silence else 0)
        return Recording(
            samples / (self.tone.counts_per_pa if self.tone else FULL_SCALE),
            recording.rate_hz * (1 + self.tone.clock_ppm / 1e6 if self.tone else 1),
            channels=recording.channels,
            source=recording.source,
            warnings=recording.warnings,
        )

    def analysis_config(self, base: Config | None = None) -> Config:
        """For a recording that has been through `apply`: the bands and the host's murmur offset."""
        config = base or Config()
        if self.energy_band_hz:
            config = replace(config, energy_band_hz=self.energy_band_hz)
        if self.murmur:
            config = replace(config, murmur_offset_q10=round(self.murmur.host_offset * _ONE_Q10))
        return replace(config, band_hz=self.band_hz) if self.band_hz else config

    def device_config(self, base: Config | None = None) -> Config:
        """The kernel's settings for raw samples: offsets, gain and bands, with the filters checked.

        The gain lifts the chest take to 12 dB under full scale; it never attenuates.
        """
        config = self.analysis_config(base)
        if self.murmur:
            config = replace(config, murmur_offset_q10=round(self.murmur.device_offset * _ONE_Q10))
        if self.silence:
            config = replace(config, offset=round(self.silence.offset_counts))
        if self.chest:
            gain = max(FULL_SCALE / self.chest.peak_counts / 10 ** (_KEPT_HEADROOM_DB / 20), 1)
            config = replace(config, gain_q8=min(round(gain * spec.GAIN_ONE_Q8), 32767))
        check_filter(config.highpass, config.band_hz[0], highpass=True)
        check_filter(config.lowpass, config.band_hz[1], highpass=False)
        return config

    def to_json(self) -> dict[str, object]:
        return {"kind": _KIND, "schema": SCHEMA, **asdict(self)}

    def save(self, path: Path, *, overwrite: bool = False) -> None:
        write_text(path, json.dumps(self.to_json(), indent=2) + "\n", overwrite=overwrite)

    @classmethod
    def load(cls, path: str | Path) -> "Profile":
        """Read a profile. Keys that this version does not know are ignored."""
        try:
            fields = json.loads(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror or error}") from error
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not a profile: it is not JSON") from error
        if not isinstance(fields, dict) or fields.get("kind") != _KIND:
            raise InputError(f"{path} is not a profile; `edgeheart calibrate` writes one")
        if fields.get("schema") != SCHEMA:
            raise InputError(f"{path} has schema {fields.get('schema')!r}; this reads {SCHEMA}")
        try:
            parts: dict[str, Any] = {
                name: kind(**{key: _value(fields[name], key) for key in kind.__annotations__})
                for name, kind in _PARTS.items()
                if fields.get(name) is not None
            }
            parts |= {key: _value(fields, key) for key in _BANDS if fields.get(key) is not None}
            return cls(**parts)
        except (InputError, OverflowError) as error:
            raise InputError(f"{path} is not a valid profile: {error}") from error


def _value(fields: object, key: str) -> Any:
    value = fields.get(key) if isinstance(fields, dict) else None
    if value is None and key == "hum_hz":
        return None
    numbers = value if key in _LISTS else [value]
    if (
        not isinstance(numbers, list)
        or not all(type(number) in (int, float) and math.isfinite(number) for number in numbers)
        or (key in _BANDS and len(numbers) != 2)
    ):
        wanted = "two numbers" if key in _BANDS else "numbers" if key in _LISTS else "a number"
        raise InputError(f"{key} must be {wanted}")
    return tuple(numbers) if key in _LISTS else value


def check_filter(section: Biquad, corner_hz: float, *, highpass: bool) -> None:
    """Raise unless a quantised section is stable, and is the Butterworth that was meant."""
    gain, a1, a2 = (value / ONE_Q28 for value in section)
    if not (abs(a2) < 1 and abs(a1) < 1 + a2):
        raise InputError(f"the quantised filter at {corner_hz:g} Hz is unstable")
    half_turns = np.pi * np.geomspace(0.25, 495, 200) / spec.ENVELOPE_RATE_HZ
    z = np.exp(-2j * half_turns)
    found = np.abs(gain * (1 - z if highpass else 1 + z) ** 2 / (1 + a1 * z + a2 * z * z))
    warped = np.tan(half_turns) / math.tan(math.pi * corner_hz / spec.ENVELOPE_RATE_HZ)
    meant = 1 / np.sqrt(1 + warped ** (-4 if highpass else 4))
    error_db = float(np.abs(20 * np.log10(found / meant + 1e-30)).max())
    if error_db > _RESPONSE_TOLERANCE_DB:
        raise InputError(f"the quantised filter at {corner_hz:g} Hz is {error_db:.1f} dB out")
