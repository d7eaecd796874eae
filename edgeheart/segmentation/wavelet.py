"""Segmentation by a wavelet envelope and a high-frequency signature (Carvalho et al., II.B)."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from edgeheart.arrays import Floats
from edgeheart.beats import Segmentation, Sound
from edgeheart.envelopes import normalised, shannon_energy
from edgeheart.recording import Recording
from edgeheart.segmentation import fitted
from edgeheart.segmentation.blocks import segment_by_block
from edgeheart.segmentation.peaks import frame_means, gated_peaks, standardised
from edgeheart.segmentation.rules import label
from edgeheart.segmentation.subbands import RATE_HZ, decompose, rebuild

_LEVEL = 5  # the approximation under 172 Hz, and a first detail from there to 345 Hz
_AVERAGED = 5  # frames: 25 ms, a cycle of the lowest sounds


def segment(
    recording: Recording, *, signature_weight: float = fitted.WAVELET_SIGNATURE_WEIGHT
) -> Segmentation:
    """`signature_weight` is how far high frequencies count for S2 against the rules of timing."""
    return segment_by_block(recording, RATE_HZ, lambda block: find(block, signature_weight))


def find(samples: Floats, signature_weight: float = fitted.WAVELET_SIGNATURE_WEIGHT) -> list[Sound]:
    """The sounds of one block."""
    coefficients = decompose(samples, _LEVEL)
    low = rebuild(coefficients, len(samples), keep=slice(1))
    high = rebuild(coefficients, len(samples), keep=slice(1, 2))
    envelope = uniform_filter1d(_energy(normalised(low, RATE_HZ)), _AVERAGED)
    peaks = gated_peaks(envelope, envelope > envelope.mean())  # between its zero crossings

    scale = max(np.abs(low).max(), np.abs(high).max()) * np.e  # where the energy still rises
    signature = np.log(peaks.sums(_energy(high / scale)) + 1e-12)
    signature -= np.log(peaks.sums(_energy(low / scale)) + 1e-12)
    return label(peaks, signature_weight * standardised(signature))


def _energy(samples: Floats) -> Floats:
    return frame_means(shannon_energy(samples), RATE_HZ)
