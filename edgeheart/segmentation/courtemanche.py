"""Our reading of Courtemanche's segmenter, from section 2.1.3 of Millette and Baddour (2011)."""

import numpy as np
import pywt

from edgeheart.arrays import Floats
from edgeheart.beats import Segmentation, Sound
from edgeheart.envelopes import fixed_envelope, normalised
from edgeheart.recording import Recording
from edgeheart.segmentation import fitted
from edgeheart.segmentation.blocks import segment_by_block
from edgeheart.segmentation.peaks import FRAME_HZ, gated_peaks
from edgeheart.segmentation.rules import choose, label
from edgeheart.segmentation.subbands import RATE_HZ, decompose, rebuild

_LEVEL = 7
_KEPT = slice(4)  # the bands under 345 Hz
_GATE = 0.01  # of the largest Shannon energy: a sound about 30 dB under the loudest still passes
_SPECTRUM = 256  # samples: 93 ms
_MEL_BANDS = 16
_MEL_RANGE_HZ = (20, 500)  # where S1 and S2 have their energy
_VALIDATION_WEIGHT = 1.0  # log odds for each usual distance of an S1 from the typical one
_FEWEST_OF_A_KIND = 3  # sounds: the median of fewer is no typical S1 or S2
_MOST_DISTANCES = 2  # usual distances: the limit of the evidence, and where doubt begins
_MEDIAN_SIGMAS = 0.6745  # the median magnitude of Gaussian noise, in standard deviations
_MEL_CORNER_HZ = 700  # the mel scale is linear under this, and logarithmic above


def segment(
    recording: Recording, *, threshold: float = fitted.COURTEMANCHE_THRESHOLD
) -> Segmentation:
    """`threshold` shrinks the wavelet coefficients, in units of each band's own noise level."""
    return segment_by_block(recording, RATE_HZ, lambda block: _find(block, threshold))


def _find(samples: Floats, threshold: float) -> list[Sound]:
    bands = decompose(samples, _LEVEL)
    noise_levels = (np.median(np.abs(band)) / _MEDIAN_SIGMAS for band in bands)
    shrunk = [
        np.sign(band) * np.maximum(np.abs(band) - threshold * level, 0)
        for band, level in zip(bands, noise_levels, strict=True)
    ]
    filtered = normalised(rebuild(shrunk, len(samples), keep=_KEPT), RATE_HZ)
    envelope = fixed_envelope(filtered, RATE_HZ).quantised(FRAME_HZ)
    peaks = gated_peaks(envelope, envelope > _GATE)
    neutral = np.zeros(len(peaks.centres))
    chosen, kinds = choose(peaks, neutral)
    if min(np.sum(kinds == 0), np.sum(kinds == 1)) < _FEWEST_OF_A_KIND:
        return label(peaks, neutral)

    # Validation: hold each candidate against the block's typical S1 and S2, and choose again.
    features = mel_wavelet_features(samples, (peaks.centres + 0.5) / FRAME_HZ)
    to_s1, to_s2 = (
        np.linalg.norm(features - np.median(features[chosen[kinds == kind]], axis=0), axis=1)
        for kind in (0, 1)
    )
    usual = max(float(np.median(to_s1[chosen[kinds == 0]])), 1e-9)
    evidence = _VALIDATION_WEIGHT * np.clip(
        (to_s1 - to_s2) / usual, -_MOST_DISTANCES, _MOST_DISTANCES
    )
    doubt = _VALIDATION_WEIGHT * np.clip(to_s1 / usual - _MOST_DISTANCES, 0, 1)
    return label(peaks, evidence, doubt)


def mel_wavelet_features(samples: Floats, times_s: Floats) -> Floats:
    """The mel-scaled wavelet transform at each time: MFCCs with a DWT in place of the DCT."""
    starts = (times_s * RATE_HZ).astype(int)
    frames = np.pad(samples, (_SPECTRUM // 2, _SPECTRUM))[starts[:, None] + np.arange(_SPECTRUM)]
    power = np.abs(np.fft.rfft(frames * np.hanning(_SPECTRUM))) ** 2
    mels = np.log1p(np.fft.rfftfreq(_SPECTRUM, 1 / RATE_HZ) / _MEL_CORNER_HZ)
    lowest, highest = (np.log1p(hz / _MEL_CORNER_HZ) for hz in _MEL_RANGE_HZ)
    centres, width = np.linspace(lowest, highest, _MEL_BANDS, retstep=True)
    triangles = np.maximum(1 - np.abs(mels[:, None] - centres) / width, 0)
    levels = np.log(power @ triangles + 1e-20)
    # The finest details are left out, as high cepstral coefficients are: they are mostly noise.
    return np.hstack(pywt.wavedec(levels, "db2", mode="periodization", level=2, axis=1)[:-1])
