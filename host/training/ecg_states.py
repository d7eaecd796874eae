"""States for a recording that has R peaks but no annotations. They are placed by rule."""

from typing import Literal

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d
from scipy.signal import butter, sosfiltfilt

from edgeheart.arrays import Floats
from edgeheart.beats import Row, Segmentation, Sound, Span
from edgeheart.kernel.spec import RATE_HZ

_EARLY_S, _LATE_S = -0.03, 0.16  # S1 lies this near its R peak
_S2_SPREAD_S = 0.05  # of S2 about the time that the rate predicts
_LEAST_SYSTOLE_S = 0.13  # between the centres; anything nearer is the tail of S1
_MISSED_BEAT = 1.6  # usual cycles; a longer one may hide an R peak that was not found


def rows_from_r_peaks(samples: Floats, r_peaks_s: Floats) -> list[Row]:
    """Put S1 and S2 where the median beat has them. With no S2 to hear, it goes where it is due."""
    cycles_s = np.diff(r_peaks_s)
    cycle_s = float(np.median(cycles_s))
    band = sosfiltfilt(butter(2, (45, 400), "bandpass", fs=RATE_HZ, output="sos"), samples)
    envelope = np.sqrt(uniform_filter1d(band**2, RATE_HZ // 40).clip(min=0))
    after_s = np.arange(_EARLY_S, 0.8 * cycle_s, 0.002)
    at = np.rint((r_peaks_s[:, None] + after_s) * RATE_HZ).astype(np.intp)
    usual = np.median(envelope.take(at, mode="clip"), axis=0)

    s1_s = float(np.average(after_s, weights=usual**2 * (after_s < _LATE_S) + 1e-30))
    due_s = 0.51 - 0.002 * 60 / cycle_s  # Weissler et al. (1968), from R to the middle of S2
    bump = usual - minimum_filter1d(usual, 40) + 0.005 * usual.max()
    likely = np.exp(-0.5 * ((after_s - due_s) / _S2_SPREAD_S) ** 2)
    s2_s = float(after_s[np.argmax(bump * likely * (after_s > s1_s + _LEAST_SYSTOLE_S))])

    def sound(kind: Literal["s1", "s2"], centre_s: float, half_s: float) -> Sound:
        half_s = min(half_s, 0.3 * (s2_s - s1_s))
        return Sound(kind, max(centre_s - half_s, 0), centre_s + half_s, centre_s)

    sounds = []
    for peak_s in r_peaks_s.tolist():
        sounds += [sound("s1", peak_s + s1_s, 0.06), sound("s2", peak_s + s2_s, 0.05)]
    missed = np.flatnonzero(cycles_s > _MISSED_BEAT * cycle_s)
    breaks = tuple(Span(r_peaks_s[i] + s2_s + 0.06, r_peaks_s[i + 1]) for i in missed)
    return Segmentation(tuple(sounds), len(samples) / RATE_HZ, breaks).rows()
