"""Five octave bands, freed of hum, as levels that do not depend on gain.

Time is the last axis, so a batch of recordings can go through at once.
"""

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.kernel import spec
from edgeheart.kernel.reference.hum import cancel_hum


def split(x: Floats, *, step: int = 2, spacing: int = 1) -> tuple[Floats, Floats]:
    """The lower and upper half of a signal's band, keeping the last of every `step` samples."""
    reach = 10 * spacing
    padded = np.concatenate([np.zeros((*x.shape[:-1], reach), x.dtype), x], axis=-1)
    taps = [
        padded[..., reach - k * spacing :][..., step - 1 : x.shape[-1] : step] for k in range(11)
    ]
    low = np.zeros_like(taps[0])
    for weight, tap in zip(spec.HALF_BAND_Q9, taps, strict=True):
        if weight:
            low += weight / 512 * tap
    return low, taps[5] - low


def ladder(samples: Floats) -> tuple[dict[int, Floats], list[Floats]]:
    """A signal that starts from zero, at each rate from 4000 to 250 Hz; and the bands.

    After the five comes the octave above them.
    """
    rungs, bands = {spec.RATE_HZ: samples}, []
    for rate_hz in (2000, 1000, 500, 250):
        rungs[rate_hz], high = split(rungs[2 * rate_hz])
        bands.append(high)
    low, high = split(rungs[250], step=1)
    return rungs, [split(low, step=1, spacing=2)[1], high, *bands[::-1]]


def features(bands: list[Floats], revision: int = spec.KERNEL_REVISION) -> Floats:
    """Each band's mean magnitude in each frame, in octaves above its running mean.

    The top band is at least half as loud as the octave above it, so that a shrill noise shows.
    """
    *bands, above = bands
    means = []
    for index, (band, size) in enumerate(zip(bands, spec.BAND_SAMPLES, strict=True)):
        frames = band.reshape(*band.shape[:-1], -1, size)
        if index < spec.HUM_BANDS:
            frames = cancel_hum(frames, drifting=revision > 1 and index < spec.DRIFT_BANDS)
        means.append(np.abs(frames).mean(axis=-1))
    if revision > 1:
        some = above[..., spec.ABOVE_STEP - 1 :: spec.ABOVE_STEP].reshape(*means[-1].shape, -1)
        means[-1] = np.maximum(means[-1], np.abs(some).mean(axis=-1) / 2)
    levels = [np.log2(mean + spec.LEVEL_FLOOR_Q4 / 16) for mean in means]
    relative = np.stack(levels, axis=-1)
    mean = np.zeros((*relative.shape[:-2], spec.BANDS))
    for frame in range(relative.shape[-2]):
        memory = 2 ** min((frame + 1).bit_length() - 1, spec.MEAN_SHIFT)
        mean += (relative[..., frame, :] - mean) / memory
        relative[..., frame, :] -= mean
    limit = spec.FEATURE_LIMIT_Q10 / 1024
    limited: Floats = np.clip(relative, -limit, limit)
    return limited
