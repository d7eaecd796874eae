"""Noise as a departure from a clean reference cycle (Carvalho et al., II.A)."""

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from scipy.signal import hilbert, spectrogram

from edgeheart.arrays import Bools, Floats
from edgeheart.beats import Span, SpanSet
from edgeheart.envelopes import stretches
from edgeheart.quality import fitted_noise
from edgeheart.recording import Recording

_RATE_HZ = 2000
_STEP = 20  # samples in a point of the envelope
_SEARCH = 4 * _RATE_HZ
_PERIODS = range(30, 151)  # in points: 200 to 40 bpm
_MOST_SEARCHES = 30  # a second apart
_SHORT = _RATE_HZ // 20  # samples: the paper's 50 ms


class Thresholds(NamedTuple):
    neighbour_similarity: float  # least inner product of a reference's envelope with the next
    spectral_correlation: float  # of a clean window with the reference
    louder: float  # most energy in 50 ms of a clean window, over the reference's loudest
    candidates: int = 1  # for the reference. The paper takes it from the start of the recording


PAPER = Thresholds(0.8, 0.98, louder=3.0)  # the paper gives no value for the last
FITTED = Thresholds(
    fitted_noise.NEIGHBOUR_SIMILARITY,
    fitted_noise.SPECTRAL_CORRELATION,
    fitted_noise.LOUDER,
    fitted_noise.CANDIDATES,
)


def _period(envelope: Floats) -> int:
    """The period at which the envelope's rows are most alike: the least (a2 / a1)^2.

    The paper writes the greatest, which would pick the least periodic.
    """

    def unlikeness(period: int) -> float:
        rows = envelope[: len(envelope) // period * period].reshape(-1, period)
        values = np.linalg.svd(rows, compute_uv=False)
        return float(values[1] / (values[0] + 1e-30))

    return min(_PERIODS, key=unlikeness)


def _bands_agree(samples: Floats) -> bool:
    """Whether the singular values of 15 bands' autocorrelations, to 600 Hz, fall off in order."""
    power = spectrogram(samples, _RATE_HZ, "hann", 100, 80)[2]
    bands = np.sqrt(power[1:31].reshape(15, 2, -1).sum(axis=1))
    correlations = np.fft.irfft(np.abs(np.fft.rfft(bands, 2 * bands.shape[1])) ** 2)
    rows = correlations[:, : bands.shape[1]] / (correlations[:, :1] + 1e-30)
    values = np.linalg.svd(rows, compute_uv=False)[:4] + 1e-30
    steps = np.diff(values[1:] / values[:-1])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _candidates(samples: Floats, similarity: float) -> Iterator[Floats]:
    """From each 4 s that are periodic enough, the cycle most like the others."""
    free = 0
    for start in range(0, len(samples) - _SEARCH + 1, _RATE_HZ)[:_MOST_SEARCHES]:
        piece = samples[start : start + _SEARCH]
        if start < free or not _bands_agree(piece):
            continue
        envelope = np.abs(hilbert(piece)).reshape(-1, _STEP).mean(axis=1)
        period = _period(envelope)
        cycles = envelope[: len(envelope) // period * period].reshape(-1, period)
        cycles = cycles / (np.linalg.norm(cycles, axis=1, keepdims=True) + 1e-30)
        likeness = cycles @ cycles.T
        if (kept := np.flatnonzero(np.diag(likeness, 1) > similarity)).size:
            best, free = (
                kept[likeness[np.ix_(kept, kept)].mean(axis=1).argmax()],
                start + _SEARCH // 2,
            )
            yield piece[best * period * _STEP :][: period * _STEP]


def reference_cycle(samples: Floats, thresholds: Thresholds = PAPER) -> Floats | None:
    """Phase I: of the first few candidates, the one whose spectrum is most like the others'."""
    found = list(
        islice(_candidates(samples, thresholds.neighbour_similarity), thresholds.candidates)
    )
    if not found:
        return None
    spectra = np.array([_signature(cycle)[0] for cycle in found])
    return found[int((spectra @ spectra.sum(axis=0)).argmax())]


def _signature(samples: Floats) -> tuple[Floats, float]:
    """The RMS spectrum, and the energy of the loudest 50 ms."""
    spectrum = np.sqrt(spectrogram(samples, _RATE_HZ, "hann", 64, 48)[2].mean(axis=1))
    spectrum -= spectrum.mean()
    loudest = np.convolve(samples**2, np.ones(_SHORT), "valid").max()
    return spectrum / (np.linalg.norm(spectrum) + 1e-30), float(loudest)


def compared_windows(recording: Recording, thresholds: Thresholds) -> Floats:
    """A row for each window of one cycle: its start and end in seconds, the correlation of its
    spectrum with the reference's, and its loudest energy over the reference's.

    A stretch with no reference is one window, as unlike it as can be.
    """
    rows = []
    for start_s, samples in stretches(recording, _RATE_HZ, shortest_s=_SEARCH / _RATE_HZ):
        if (reference := reference_cycle(samples, thresholds)) is None:
            rows.append((start_s, start_s + len(samples) / _RATE_HZ, -1.0, np.inf))
            continue
        spectrum, loudest = _signature(reference)
        edges = np.linspace(0, len(samples), len(samples) // len(reference) + 1).astype(int)
        for a, b in pairwise(edges.tolist()):
            found, level = _signature(samples[a:b])
            span_s = (start_s + a / _RATE_HZ, start_s + b / _RATE_HZ)
            rows.append((*span_s, float(found @ spectrum), level / (loudest + 1e-30)))
    return np.array(rows).reshape(-1, 4)


def unlike(windows: Floats, thresholds: Thresholds) -> Bools:
    """Which of `compared_windows` are noise."""
    return (windows[:, 2] <= thresholds.spectral_correlation) | (windows[:, 3] > thresholds.louder)


def noise_spans(recording: Recording, thresholds: Thresholds = FITTED) -> tuple[Span, ...]:
    """Phase II: each window unlike the reference."""
    windows = compared_windows(recording, thresholds)
    return SpanSet(Span(*row) for row in windows[unlike(windows, thresholds), :2].tolist()).spans
