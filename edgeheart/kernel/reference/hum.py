"""Learn what repeats every 100 ms in a band, follow its drift, and subtract it."""

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.kernel import spec


class _Drift:
    """Mains that is off 50 or 60 Hz slips by a part of a sample in each period.

    A small slip adds the estimate's slope times a rate. What the estimate still has to learn
    along its slope corrects the rate.
    """

    def __init__(self, hum: Floats) -> None:
        self.rate, self.slope = np.zeros_like(hum[..., :1]), np.zeros_like(hum)

    def follow(self, hum: Floats, learnt: Floats, floor: Floats) -> Floats:
        strong = np.abs(hum).sum(axis=-1, keepdims=True) > spec.STRONG_HUM * floor
        size = np.abs(self.slope).sum(axis=-1, keepdims=True)
        along = (np.sign(self.slope) * learnt).sum(axis=-1, keepdims=True)
        corrected = self.rate + np.clip(along / np.maximum(size, 1e-9), -1, 1) / 2
        fastest = spec.FASTEST_DRIFT_Q16 / 65536
        self.rate = np.where(strong, np.clip(corrected, -fastest, fastest), 0.75 * self.rate)
        self.slope = strong * (np.roll(hum, -1, axis=-1) - np.roll(hum, 1, axis=-1))
        # The two ends are neighbours but for one slip.
        self.slope[..., [0, -1]] += self.rate * self.slope[..., [-1, 0]]
        moved: Floats = hum + self.rate * self.slope - strong * 2 * self.rate**2 * hum
        return moved


def cancel_hum(frames: Floats, *, drifting: bool = False) -> Floats:
    """Subtract what repeats every 100 ms from a band that is cut into frames.

    The estimate moves by no more than the band's recent floor, so heart sounds leave no echo.
    """
    cleaned = np.empty_like(frames)
    hum = np.zeros_like(frames[..., : spec.HUM_FRAMES, :])
    floor = earlier_floor = np.zeros_like(frames[..., :1, :1])
    flat = (*frames.shape[:-2], -1)
    drift = _Drift(hum.reshape(flat))
    for start in range(0, frames.shape[-2], spec.HUM_FRAMES):
        period = frames[..., start : start + spec.HUM_FRAMES, :]
        hum = hum[..., : period.shape[-2], :]
        rest = cleaned[..., start : start + spec.HUM_FRAMES, :] = period - hum
        limit = 1.25 * np.minimum(floor, earlier_floor)
        learnt = np.minimum(np.maximum(rest, -limit), limit) / 2
        hum += learnt
        earlier_floor = floor
        floor = np.abs(rest).mean(axis=-1, keepdims=True).min(axis=-2, keepdims=True)
        if drifting and period.shape[-2] == spec.HUM_FRAMES:
            frame_sum = frames.shape[-1] * np.maximum(floor, earlier_floor)[..., 0]
            hum = drift.follow(hum.reshape(flat), learnt.reshape(flat), frame_sum).reshape(
                hum.shape
            )
    return cleaned
