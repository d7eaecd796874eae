"""Shannon energy envelopes and their lobes, after Ali, Ahmad and Khan.

`envelope` and `Envelope.lobes` give the paper's result for a recording. The other functions are
its steps, on plain arrays with no gaps.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from edgeheart.arrays import Floats, Ints, resample, runs
from edgeheart.errors import InputError
from edgeheart.recording import Recording

Windows: TypeAlias = Literal["half_cycle", "fixed"]

RATE_HZ = 4000
PAPER_THRESHOLD = 0.032  # Ali et al.'s, as a share of the largest Shannon energy
_LOW_PASS_HZ = 882  # theirs too
_HIGH_PASS_HZ = 25  # ours: under this lie drift and the chest's movement, not sound
_HOP_S = 0.010  # of the fixed windows, which are twice as long
_SHORTEST_S = 0.1  # one heart sound
_PEAK_STEP_S = 0.25
_PEAK_REACH = 4  # steps either way: 2.25 s in all, so there is a beat in reach down to 27 bpm
# A pause or a silence is not scaled up to look like sound: the scale stays above these shares.
_OF_USUAL_PEAK, _OF_LARGEST_PEAK = 0.5, 0.001


@dataclass(frozen=True, eq=False)
class Lobes:
    """Where an envelope stays above a threshold: the sequences of the paper's section 3.3."""

    starts_s: Floats
    ends_s: Floats
    heights: Floats

    @property
    def durations_s(self) -> Floats:
        return self.ends_s - self.starts_s

    @property
    def zero_segments_s(self) -> Floats:
        """The time from each lobe to the next."""
        return self.starts_s[1:] - self.ends_s[:-1]


@dataclass(frozen=True, eq=False)
class Envelope:
    """A staircase: `energy[i]`, from 0 to 1, holds from `edges_s[i]` to `edges_s[i + 1]`."""

    edges_s: Floats
    energy: Floats

    def quantised(self, rate_hz: float) -> Floats:
        """The envelope from time 0 at an even rate: its mean over each sample."""
        area = np.concatenate([[0], np.cumsum(self.energy * np.diff(self.edges_s))])
        times = np.arange(round(self.edges_s[-1] * rate_hz) + 1) / rate_hz
        means: Floats = np.diff(np.interp(times, self.edges_s, area)) * rate_hz
        return means

    def lobes(self, *, threshold: float = PAPER_THRESHOLD) -> Lobes:
        """Cut the envelope at `threshold`, on its scale of 0 to 1."""
        if not 0 <= threshold <= 1:
            raise InputError(f"the threshold is {threshold:g}; it must be from 0 to 1")
        above = self.energy > threshold
        starts, ends = np.array(runs(above), dtype=np.int64).reshape(-1, 2).T
        heights = np.maximum.reduceat(self.energy, starts) if starts.size else np.zeros(0)
        return Lobes(self.edges_s[starts], self.edges_s[ends], heights)


def envelope(recording: Recording, *, windows: Windows = "half_cycle") -> Envelope:
    """The Shannon energy of a recording, over each half cycle or over fixed windows; 0 in gaps."""
    if windows not in ("half_cycle", "fixed"):
        raise InputError(f"windows must be 'half_cycle' or 'fixed', not {windows!r}")
    edges, energies = [np.zeros(1)], []
    for start_s, samples in stretches(recording, RATE_HZ, shortest_s=_SHORTEST_S):
        piece = filtered_envelope(samples, windows)
        edges.append(start_s + piece.edges_s)
        energies += [np.zeros(1), piece.energy]
    edges_s = np.minimum(np.concatenate([*edges, [np.inf]]), recording.duration_s)
    edges_s = np.maximum.accumulate(edges_s)
    energy = np.concatenate([*energies, [0.0]])
    wide = np.diff(edges_s) > 0
    return Envelope(np.append(edges_s[:-1][wide], edges_s[-1]), energy[wide])


def stretches(
    recording: Recording, rate_hz: float, *, shortest_s: float
) -> list[tuple[float, Floats]]:
    """The start and samples of each stretch between gaps that is long enough and not silent.

    The samples are at `rate_hz`, scaled to about 1, and rid of offset and drift.
    """
    from scipy.signal import butter, sosfiltfilt

    high_pass = butter(4, _HIGH_PASS_HZ, "highpass", fs=rate_hz, output="sos")
    found = []
    for start, end in runs(np.isfinite(recording.samples)):
        samples = recording.samples[start:end]
        if end - start >= shortest_s * recording.rate_hz and samples.min() < samples.max():
            samples = resample(samples / np.abs(samples).max(), recording.rate_hz, rate_hz)
            samples = sosfiltfilt(high_pass, samples - samples.mean())
            found.append((start / recording.rate_hz, samples / np.abs(samples).max()))
    return found


def filtered_envelope(samples: Floats, windows: Windows) -> Envelope:
    """The paper's chain, from its low-pass filter on, for samples at `RATE_HZ`."""
    from scipy.signal import cheby1, sosfiltfilt

    low_pass = cheby1(8, 0.05, _LOW_PASS_HZ, fs=RATE_HZ, output="sos")
    signal = normalised(sosfiltfilt(low_pass, samples), RATE_HZ)
    if windows == "fixed":
        return fixed_envelope(signal, RATE_HZ)
    model = sosfiltfilt(low_pass, sinusoidal_model(signal))
    edges = half_cycles(model)
    return _scaled(edges / RATE_HZ, window_means(shannon_energy(signal), edges))


def normalised(samples: Floats, rate_hz: float) -> Floats:
    """Divide by the largest magnitude within about a second, so that the result is within 1.

    The papers divide by the largest in the clip, which lets one knock flatten all the rest.
    """
    step = round(rate_hz * _PEAK_STEP_S)
    peaks = np.maximum.reduceat(np.abs(samples), np.arange(0, len(samples), step))
    near = np.lib.stride_tricks.sliding_window_view(
        np.pad(peaks, _PEAK_REACH), 2 * _PEAK_REACH + 1
    ).max(axis=1)
    near = np.maximum(
        near, max(float(np.median(near)) * _OF_USUAL_PEAK, near.max() * _OF_LARGEST_PEAK, 1e-300)
    )
    scale = np.interp(np.arange(len(samples)), (np.arange(len(near)) + 0.5) * step, near)
    result: Floats = samples / scale
    return result


def shannon_energy(samples: Floats) -> Floats:
    """-x² log x², which favours middling amplitudes, for samples within 1."""
    power = np.clip(samples**2, 1e-300, 1)
    return -power * np.log(power)


def half_cycles(samples: Floats) -> Ints:
    """The index at which each crest or trough starts, and then the length."""
    return np.concatenate([[0], np.flatnonzero(np.diff(samples > 0)) + 1, [len(samples)]])


def window_means(values: Floats, edges: Ints) -> Floats:
    """The mean from each edge to the next. The last edge is the length."""
    means: Floats = np.add.reduceat(values, edges[:-1]) / np.diff(edges)
    return means


def sinusoidal_model(samples: Floats) -> Floats:
    """Replace each half cycle by the fundamental of the period made of it and its negative."""
    edges = half_cycles(samples)
    lengths = np.diff(edges)
    phase = np.pi * (np.arange(len(samples)) - np.repeat(edges[:-1], lengths) + 0.5)
    phase /= np.repeat(lengths, lengths)
    model = np.zeros(len(samples))
    for wave in (np.sin(phase), np.cos(phase)):
        model += wave * np.repeat(2 * window_means(samples * wave, edges), lengths)
    return np.where(np.repeat(lengths, lengths) == 1, samples, model)


def fixed_envelope(samples: Floats, rate_hz: float) -> Envelope:
    """Mean Shannon energy over 20 ms, every 10 ms, for samples within 1."""
    half_hop = _HOP_S * rate_hz / 2
    cuts = np.append(np.arange(0, len(samples) - 1, half_hop).round().astype(int), len(samples))
    quarters = window_means(shannon_energy(samples), cuts)
    energy = np.convolve(quarters, np.ones(4) / 4)[2 : len(quarters) + 2 : 2]
    return _scaled(np.append(cuts[:-1:2], len(samples)) / rate_hz, energy)


def _scaled(edges_s: Floats, energy: Floats) -> Envelope:
    return Envelope(edges_s, energy * np.e)  # Shannon energy is at most 1/e
