"""What a figure owes to steady noise, and to rumble."""

from dataclasses import dataclass

import numpy as np

from edgeheart.arrays import Floats

LOWEST_HEARD_HZ = 20

_BLOCK_S = 0.02  # short enough to fit between the sounds of a fast heart
_QUIET_SHARE = 1 / 3  # of a beat: diastole alone is longer than this, up to about 150 bpm
_FEWEST_BEATS = 6  # three to find the quiet blocks, and three to measure them
_MOST_NOISE_PERCENT = 80  # beyond this, what is left is a small difference of two uncertain sums
_RUMBLE_RATE_HZ = 400  # means at this rate keep all that lies below hearing


@dataclass(frozen=True)
class Background:
    """Whatever cannot be known is None, and `reason` says why."""

    noise_percent: float | None  # the steady noise's share of a beat's energy
    above_percent: float | None  # of the rest, the share that does not repeat
    reason: str | None = None


def _blocks(rows: Floats, size: int) -> Floats:
    return rows[:, : rows.shape[1] // size * size].reshape(len(rows), -1, size)


def steady_background(beats: Floats, rate_hz: float) -> Background:
    """Noise that ignores the heart is as strong in every part of the beat, so the quietest parts
    show it alone. Alternate beats find those parts and measure them, since a minimum that was
    measured on the beats that chose it would be too low."""
    count, length = beats.shape
    size = min(max(round(_BLOCK_S * rate_hz), 1), length)
    if count < _FEWEST_BEATS:
        return Background(None, None, f"Beat energy without the noise needs {_FEWEST_BEATS} beats.")
    total = float(np.einsum("ij,ij->i", beats, beats).mean(dtype=np.float64))
    halves = []
    for half in (beats[::2], beats[1::2]):  # each about its own mean, so that they are independent
        variance = np.einsum("ij,ij->j", half, half) - half.sum(axis=0) ** 2 / len(half)
        halves.append(_blocks(variance[None] / (len(half) - 1), size)[0].mean(axis=1))
    quiet = max(round(_QUIET_SHARE * len(halves[0])), 1)
    floor = np.mean([b[np.argsort(a)[:quiet]] for a, b in (halves, halves[::-1])])
    mean = beats.mean(axis=0, dtype=np.float64)
    varying = min(max(total - float(mean @ mean), 0) * count / (count - 1), total)
    noise = min(max(float(floor) * length, 0), varying)
    noise_percent = 100 * noise / total if total else 0.0
    if not total or noise_percent > _MOST_NOISE_PERCENT:
        return Background(
            noise_percent, None, "The noise is too strong to be taken out of the beat energy."
        )
    return Background(noise_percent, 100 * (varying - noise) / (total - noise))


def share_below_hearing(beats: Floats, rate_hz: float) -> float:
    """Of the beats' energy, from 0 to 1."""
    size = max(int(rate_hz // _RUMBLE_RATE_HZ), 1)
    means = _blocks(beats, size) @ np.full(size, 1 / size, beats.dtype)
    count = means.shape[1]
    # The lowest terms of a cosine transform, which leaks little at a beat's ends.
    terms = np.arange(np.ceil(2 * LOWEST_HEARD_HZ * count * size / rate_hz))
    cosines = np.cos(np.outer(np.arange(count) + 0.5, terms * np.pi / count).astype(np.float32))
    low = ((means @ cosines) ** 2).sum(axis=0) @ np.where(terms, 2, 1) * size / count
    return min(float(low) / (float(np.vdot(beats, beats)) or 1.0), 1.0)
