"""From an envelope and its gates to the sounds that might be S1 or S2."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d
from scipy.signal import find_peaks

from edgeheart.arrays import Bools, Floats, Ints, runs

FRAME_HZ = 200  # of every curve that the methods hand to the rules
HALF_SOUND = 14  # frames: no S1 or S2 is longer than 140 ms
_BRIDGED = 5  # frames: lobes that are closer are parts of one sound
_APART = 12  # frames: peaks within 60 ms are parts of a split sound
_SMOOTHING_S = 0.015  # merges the half cycles of a sound, and leaves S1 apart from S2
_MOST_DEVIATIONS = 2  # so that no single cue outweighs the rules of timing


@dataclass(frozen=True, eq=False)
class Peaks:
    """Candidate sounds, in frames and in order. `curve` is the smoothed, gated envelope."""

    curve: Floats
    starts: Ints
    centres: Ints
    ends: Ints

    @property
    def heights(self) -> Floats:
        return self.curve[self.centres]

    def sums(self, values: Floats) -> Floats:
        """The sum over each sound of another curve."""
        total = np.concatenate([[0], np.cumsum(values)])
        sums: Floats = total[self.ends] - total[self.starts]
        return sums


def frame_means(values: Floats, rate_hz: float) -> Floats:
    """The mean of a signal over each frame."""
    count = max(1, round(len(values) * FRAME_HZ / rate_hz))
    starts = (np.arange(count) * rate_hz / FRAME_HZ).astype(int)
    means: Floats = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
    return means


def smoothed(curve: Floats, deviation_s: float = _SMOOTHING_S) -> Floats:
    result: Floats = gaussian_filter1d(curve, deviation_s * FRAME_HZ)
    return result


def gated_peaks(envelope: Floats, gates: Bools) -> Peaks:
    """One candidate for each gate, or for each of its peaks where a murmur has joined sounds."""
    bridged = minimum_filter1d(maximum_filter1d(gates, _BRIDGED), _BRIDGED)
    curve = smoothed(envelope * gates)
    centres = find_peaks(curve * bridged, distance=_APART)[0]
    first, last = np.array(runs(bridged), dtype=np.int64).reshape(-1, 2).T
    gate = np.searchsorted(last, centres, side="right")
    starts = np.maximum(first[gate], centres - HALF_SOUND)
    return Peaks(curve, starts, centres, np.minimum(last[gate], centres + HALF_SOUND))


def standardised(values: Floats) -> Floats:
    """Deviations from the median, in units of their own size and limited to 2."""
    if not values.size:
        return values
    deviations: Floats = values - np.median(values)
    return np.clip(
        deviations / max(float(deviations.std()), 1e-9), -_MOST_DEVIATIONS, _MOST_DEVIATIONS
    )
