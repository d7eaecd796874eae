"""Input and bands in integers. Samples are Q4."""

import numpy as np

from edgeheart.arrays import Ints
from edgeheart.kernel import spec
from edgeheart.kernel.config import Config
from edgeheart.kernel.model.fixed import bit_length, clamp, look_up, rounded, saturate
from edgeheart.kernel.model.hum import sums_without_hum


def split(x: Ints, *, step: int = 2, spacing: int = 1) -> tuple[Ints, Ints]:
    """The lower and upper half of a signal's band, keeping the last of every `step` samples."""
    taps = np.zeros(10 * spacing + 1, dtype=np.int64)
    taps[::spacing] = spec.HALF_BAND_Q9
    low = rounded(np.convolve(x, taps)[step - 1 : len(x) : step], 9)
    return low, np.pad(x, (5 * spacing, 0))[step - 1 : len(x) : step] - low


def condition(samples: Ints, config: Config) -> Ints:
    """Offset and gain, then down to 4 kHz, relative to the first sample."""
    calibrated = saturate(rounded((samples - config.offset) * config.gain_q8, 8))
    x: Ints = (calibrated - calibrated[0]) * 16
    for _ in range(spec.INPUT_RATES_HZ.index(config.rate_hz)):
        x = split(x)[0]
    return x


def ladder(x: Ints) -> tuple[dict[int, Ints], list[Ints]]:
    """The signal at each rate from 4000 to 250 Hz; and the bands, lowest first. After the five
    comes the octave above them.
    """
    rungs, bands = {spec.RATE_HZ: x}, []
    for rate_hz in (2000, 1000, 500, 250):
        rungs[rate_hz], high = split(rungs[2 * rate_hz])
        bands.append(high)
    low, high = split(rungs[250], step=1)
    return rungs, [split(low, step=1, spacing=2)[1], high, *bands[::-1]]


def features_q10(bands: list[Ints], revision: int = spec.KERNEL_REVISION) -> Ints:
    *bands, above = bands
    columns = []
    for index, (band, size) in enumerate(zip(bands, spec.BAND_SAMPLES, strict=True)):
        frames = band.reshape(-1, size)
        if index < spec.HUM_BANDS:
            sums = sums_without_hum(frames, drifting=revision > 1 and index < spec.DRIFT_BANDS)
        else:
            sums = np.abs(frames).sum(axis=1)
            if revision > 1:
                some = above[spec.ABOVE_STEP - 1 :: spec.ABOVE_STEP].reshape(len(frames), -1)
                sums = np.maximum(sums, np.abs(some).sum(axis=1))
        columns.append(sums + size * spec.LEVEL_FLOOR_Q4)
    sums = np.column_stack(columns)
    octave = bit_length(sums) - 1
    relative_q18 = 256 * (
        1024 * octave + look_up(spec.LOG2_Q10, (sums << 15 >> octave) & 0x7FFF, 10)
    )
    mean_q18 = np.zeros(spec.BANDS, dtype=np.int64)
    for count, level_q18 in enumerate(relative_q18, start=1):
        mean_q18 += rounded(level_q18 - mean_q18, min(count.bit_length() - 1, spec.MEAN_SHIFT))
        level_q18 -= mean_q18
    return clamp(rounded(relative_q18, 8), -spec.FEATURE_LIMIT_Q10, spec.FEATURE_LIMIT_Q10)
