"""Segmentation by the wavelet-simplicity filter, for hearts with murmur (Carvalho et al., II.B)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgeheart.arrays import Bools, Floats
from edgeheart.beats import Segmentation, Sound
from edgeheart.envelopes import normalised
from edgeheart.recording import Recording
from edgeheart.segmentation import fitted
from edgeheart.segmentation.blocks import segment_by_block
from edgeheart.segmentation.peaks import FRAME_HZ, frame_means, gated_peaks
from edgeheart.segmentation.rules import label
from edgeheart.segmentation.subbands import RATE_HZ, decompose, rebuild

_DEPTHS = (4, 5, 6)  # up to 345, 172 and 86 Hz
_STRIDE = 2  # samples between the elements of an embedded vector
_DIMENSION = 8  # elements: 6 ms of sound
_WINDOW_S = 0.03  # a cycle or more of S1, and shorter than S2
_HOP = 2  # frames
_MOST_PEELS = 30  # rounds: only a bound on the time


def segment(
    recording: Recording, *, tolerance: float = fitted.SIMPLICITY_TOLERANCE
) -> Segmentation:
    """`tolerance` ends the peeling of peaks: the smaller it is, the wider the gates."""
    return segment_by_block(recording, RATE_HZ, lambda block: find(block, tolerance))


def find(samples: Floats, tolerance: float = fitted.SIMPLICITY_TOLERANCE) -> list[Sound]:
    """The sounds of one block."""
    samples = normalised(samples, RATE_HZ)
    trials, gated = [], []
    for depth in _DEPTHS:
        approximation = rebuild(decompose(samples, depth), len(samples), keep=slice(1))
        strength, simplicity = strength_and_simplicity(approximation)
        gates = peel_peaks(strength, tolerance) & peel_peaks(simplicity, tolerance)
        trials.append((strength**2 * simplicity, gates))
        frames = (np.arange(len(samples)) * FRAME_HZ / RATE_HZ).astype(int)
        gated.append(approximation * gates[np.minimum(frames, len(gates) - 1)])
    # Going deeper changes the gated signal while it still removes murmur, and again once it
    # removes the sounds themselves. Take the depth that the step to it changed least.
    errors = [np.mean((b - a) ** 2) for a, b in zip([samples, *gated], gated, strict=False)]
    peaks = gated_peaks(*trials[int(np.argmin(errors))])
    return label(peaks, np.zeros(len(peaks.centres)))


def strength_and_simplicity(samples: Floats) -> tuple[Floats, Floats]:
    """For each frame, from the eigenvalues of the delay-embedded signal around it.

    Strength is the root of their mean. Simplicity is 2 to the minus entropy of their shares: about
    1/2 or more for a tone, and 1/dimension for white noise.
    """
    frames = np.arange(len(frame_means(samples, RATE_HZ)))
    length = round(_WINDOW_S * RATE_HZ / _STRIDE)
    padded = np.pad(samples[::_STRIDE], ((length + _DIMENSION) // 2, length + _DIMENSION))
    starts = ((frames[::_HOP] + 0.5) * RATE_HZ / _STRIDE / FRAME_HZ).astype(int)
    embedded = sliding_window_view(padded, _DIMENSION)[starts[:, None] + np.arange(length)]
    eigenvalues = np.linalg.eigvalsh(embedded.transpose(0, 2, 1) @ embedded / length)
    eigenvalues = np.maximum(eigenvalues, 1e-30)
    shares = eigenvalues / eigenvalues.sum(axis=1, keepdims=True)
    simplicity = 2 ** (shares * np.log2(shares)).sum(axis=1)
    strength = np.sqrt(eigenvalues.mean(axis=1))
    return np.interp(frames, frames[::_HOP], strength), np.interp(
        frames, frames[::_HOP], simplicity
    )


def peel_peaks(curve: Floats, tolerance: float) -> Bools:
    """Where a curve has peaks, by iterative thresholding.

    Each round peels off what stands a standard deviation above the mean of the rest. It stops when
    a round takes less than `tolerance` of the energy that the curve has above its floor.
    """
    rest = curve - curve.min()
    least = tolerance * np.sum(rest**2)
    gates = np.zeros(len(curve), dtype=bool)
    for _ in range(_MOST_PEELS):
        peeled = rest > rest.mean() + rest.std()
        if np.sum(rest[peeled] ** 2) <= least:
            break
        gates |= peeled
        rest[peeled] = 0
    return gates
