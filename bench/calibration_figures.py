"""The checks of band search and device calibration, for docs/calibration.md."""

import math
import runpy
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from edgeheart_host.calibration import search_bands, takes
from edgeheart_host.device import Device
from figures import markdown


def bands() -> Iterator[tuple[str, str]]:
    planted = runpy.run_path(str(Path(__file__).parent.parent / "tests" / "planted.py"))
    for linked, title, count in ((True, "planted", 5), (False, "unrelated", 20)):
        hearts = (
            planted["breathing_heart"](linked=linked, duration_s=120, seed=s) for s in range(count)
        )
        claimed = sum(search_bands(heart).confirmed for heart in hearts)
        yield f"Respiration {title}: a band is claimed", f"{claimed} of {count}"


def devices() -> Iterator[tuple[str, str]]:
    errors = []
    for offset, gain, ppm in ((-412, 0.37, 180), (2500, 2.5, -950), (3, 0.05, 12)):
        url = f"sim://?speed=max&noise=4&offset={offset}&gain={gain}&clock_ppm={ppm}"
        with Device(f"{url}&level=0") as quiet, Device(f"{url}&tone_hz=1000") as loud:
            silence = takes.measure_silence(quiet.capture(10).recording)
            tone = takes.measure_tone(loud.capture(10).recording, tone_hz=1000, level_db=93.9794)
        gain_db = 20 * math.log10(tone.counts_per_pa / (gain * 8192 / math.sqrt(2)))
        errors.append((silence.offset_counts - offset, gain_db, tone.clock_ppm - ppm))
    lsb, db, clock = np.abs(errors).max(axis=0)
    yield "Three simulated devices: worst error", f"{lsb:.2f} LSB, {db:.3f} dB, {clock:.2f} ppm"


def figures(data: Path) -> dict[str, str]:
    return {"calibration-checks": markdown([("Check", "Result"), *bands(), *devices()])}
