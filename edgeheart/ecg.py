"""R peaks of an electrocardiogram, and where its complexes begin."""

import numpy as np
from numpy.typing import ArrayLike

from edgeheart.arrays import Floats, Ints, resample, resampling_ratio, runs
from edgeheart.ecg_shape import looks_like_ecg
from edgeheart.errors import InputError

__all__ = ["bridged", "looks_like_ecg", "q_to_r_ms", "r_peaks_s"]

_DETECTOR_RATE_HZ = 250  # XQRS sizes its wavelet in samples, for rates near this
_LOWEST_RATE_HZ = 100
_REACH = 15  # samples: 60 ms either side of a detection
_CHUNK_S = 1.5  # long enough to hold a beat, as a rule
_LEAST_LIKENESS = 0.8
_BEFORE_MS = 130
_LARGE_WAVE = 0.3  # of the largest wave; a Q wave is normally under a quarter of R


def r_peaks_s(ecg: ArrayLike, rate_hz: float) -> Floats:
    """The times of the R peaks, by wfdb's XQRS, each refined to a fraction of a sample.

    The ECG may be in any units and of either polarity: "R" is the first large deflection of the
    usual complex. Samples that are not finite are missing, and no peak is reported next to one. A
    flat channel, or one in which nothing repeats, gives no peaks.
    """
    samples = np.asarray(ecg, dtype=np.float64)
    if samples.ndim != 1 or not _LOWEST_RATE_HZ <= rate_hz < np.inf:
        raise InputError(f"an ECG needs one dimension and a rate of {_LOWEST_RATE_HZ} Hz or more")
    missing = ~np.isfinite(samples)
    if (~missing).sum() < _CHUNK_S * rate_hz or np.ptp(samples[~missing]) == 0:
        return np.empty(0)
    from scipy.signal import butter, sosfiltfilt
    from wfdb.processing import xqrs_detect

    slow_hz = rate_hz * float(resampling_ratio(rate_hz, _DETECTOR_RATE_HZ))
    slow = resample(bridged(samples), rate_hz, _DETECTOR_RATE_HZ)
    wave = sosfiltfilt(butter(2, (3, 35), "bandpass", fs=slow_hz, output="sos"), slow)
    absent = np.flatnonzero(missing) * (slow_hz / rate_hz)
    wave = _upright(wave, absent.astype(np.int64))

    # One large artefact would lift the detector's threshold above every later beat.
    found = xqrs_detect(np.clip(wave, -2, 2), _DETECTOR_RATE_HZ, verbose=False).astype(np.int64)
    found = found[(found >= 2 * _REACH) & (found < len(wave) - 2 * _REACH)]
    found = found[absent.searchsorted(found - _REACH) == absent.searchsorted(found + _REACH)]
    if len(found) < 2:
        return np.empty(0)

    peaks = np.unique(found - _REACH + _around(wave, found, _REACH).argmax(axis=1))
    if _likeness(_around(wave, peaks, _REACH)) < _LEAST_LIKENESS or not _stands_out(wave, peaks):
        return np.empty(0)
    before, top, after = _around(wave, peaks, 1).T
    curve = np.minimum(before - 2 * top + after, -1e-12)
    times: Floats = (peaks + np.clip((before - after) / (2 * curve), -0.5, 0.5)) / slow_hz
    usual = _usual_complex(samples, rate_hz, times)
    lead_ms = int(usual[_BEFORE_MS::-1][:50].argmin())
    if usual[_BEFORE_MS - lead_ms] < -_LARGE_WAVE:  # the peaks found are those of a deep S wave
        return times - lead_ms / 1000
    return times


def q_to_r_ms(ecg: Floats, rate_hz: float, peaks_s: Floats) -> float | None:
    """From the start of the usual QRS complex to its R peak; None if it has no clear start.

    The complex starts where the last flat 12 ms before R end.
    """
    slope = np.abs(np.gradient(_usual_complex(ecg, rate_hz, peaks_s)))
    least = max(0.03 * slope.max(), 3 * np.percentile(slope[:_BEFORE_MS], 25))
    flat = [end for start, end in runs(slope[:_BEFORE_MS] < least) if end - start >= 12]
    lead_ms = _BEFORE_MS - flat[-1] if flat else 0
    return float(lead_ms) if 12 <= lead_ms <= 100 else None


def _usual_complex(ecg: Floats, rate_hz: float, peaks_s: Floats) -> Floats:
    """The median complex, a point a millisecond, scaled from 0 before it to 1 at the peak."""
    some_s = peaks_s[:: len(peaks_s) // 200 + 1]
    at = (some_s[:, None] + np.arange(-_BEFORE_MS, 50) / 1000) * rate_hz
    complexes = np.interp(at, np.arange(len(ecg)), bridged(ecg))
    complexes -= np.median(complexes[:, _BEFORE_MS - 90 : _BEFORE_MS - 60], axis=1, keepdims=True)
    usual = np.convolve(np.pad(np.median(complexes, axis=0), 5, "edge"), np.hanning(11), "valid")
    return usual / (float(usual[_BEFORE_MS]) or 1.0)


def bridged(samples: Floats) -> Floats:
    """Replace missing samples by straight lines, so that a filter can run across them."""
    present = np.isfinite(samples)
    if present.all():
        return samples
    at = np.arange(len(samples))
    return np.interp(at, at[present], samples[present]) if present.any() else np.zeros(len(at))


def _upright(wave: Floats, absent: Ints) -> Floats:
    """Scale the usual complex to +1, which is what the detector expects of millivolts."""
    size = int(_CHUNK_S * _DETECTOR_RATE_HZ) - 1
    chunks = wave[: len(wave) // size * size].reshape(-1, size)
    live = np.ptp(chunks, axis=1) > 1e-4 * np.percentile(np.ptp(chunks, axis=1), 95)
    whole = live & ~np.isin(np.arange(len(chunks)), absent // size)
    chunks = chunks[whole] if whole.any() else chunks
    up, down = np.median(chunks.max(axis=1)), np.median(chunks.min(axis=1))
    return wave / (float(up if up >= -down else down) or 1.0)


def _around(wave: Floats, centres: Ints, reach: int) -> Floats:
    return np.take(wave, centres[:, None] + np.arange(-reach, reach + 1))


def _likeness(complexes: Floats) -> float:
    """The usual correlation of a complex with the median one."""
    usual = np.median(complexes, axis=0)
    norms = np.linalg.norm(complexes, axis=1) * np.linalg.norm(usual)
    return float(np.median(complexes @ usual / np.maximum(norms, 1e-30)))


def _stands_out(wave: Floats, peaks: Ints) -> bool:
    """Whether the peaks rise above the rest, as those of hum or of noise do not."""
    return bool(np.median(wave[peaks]) > 3.8 * np.median(np.abs(wave)))
