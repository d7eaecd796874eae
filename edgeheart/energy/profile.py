"""Energy across the beat, by short-time Fourier transform (Millette and Baddour, 3.5)."""

from dataclasses import dataclass

import numpy as np

from edgeheart.arrays import Floats

_WINDOW_S = 1024 / 44100  # the paper's


@dataclass(frozen=True, eq=False)
class Profile:
    """Spectrograms, a row a time and a column a frequency. Each sums to about a beat's energy."""

    times_s: Floats
    frequencies_hz: Floats
    total: Floats
    deterministic: Floats

    @property
    def nondeterministic(self) -> Floats:
        return np.maximum(self.total - self.deterministic, 0)

    @property
    def nondeterministic_percent(self) -> float:
        return (
            float(100 * self.nondeterministic.sum() / self.total.sum()) if self.total.any() else 0.0
        )


def energy_profile(beats: Floats, rate_hz: float) -> Profile:
    """Hamming windows of 23.2 ms that overlap by half, the first centred on the beat's start."""
    from scipy import fft

    hop = round(_WINDOW_S * rate_hz / 2)
    window, size = np.hamming(2 * hop).astype(beats.dtype), fft.next_fast_len(2 * hop, real=True)
    bins = np.arange(size // 2 + 1)
    scale = np.where((bins == 0) | (2 * bins == size), 1, 2) * hop / size / float(window @ window)

    def spectrogram(beat: Floats) -> Floats:
        padded = np.pad(beat, (hop, hop + -len(beat) % hop))
        spectra = fft.rfft(
            np.lib.stride_tricks.sliding_window_view(padded, 2 * hop)[::hop] * window, size
        )
        power: Floats = (spectra.real**2 + spectra.imag**2) * scale
        return power

    deterministic = spectrogram(beats.mean(axis=0, dtype=np.float64))
    total = sum(map(spectrogram, beats), np.zeros_like(deterministic)) / len(beats)
    return Profile(
        np.arange(len(total)) * hop / rate_hz, bins * rate_hz / size, total, deterministic
    )


def keep_band(beats: Floats, rate_hz: float, band_hz: tuple[float, float]) -> None:
    """Remove the other frequencies, in place. A cosine transform leaks little at a beat's ends."""
    from scipy import fft

    hz = np.arange(beats.shape[1]) * rate_hz / (2 * beats.shape[1])
    inside = (hz >= band_hz[0]) & (hz < band_hz[1])
    for beat in beats:
        beat[:] = fft.idct(fft.dct(beat) * inside)
