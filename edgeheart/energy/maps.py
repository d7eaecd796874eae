"""Where each beat's energy lies, in time and by band: all that a comparison needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.beats import Segmentation
from edgeheart.energy.background import LOWEST_HEARD_HZ, Background
from edgeheart.energy.cycles import Part
from edgeheart.energy.formulas import BeatEnergy
from edgeheart.energy.measure import Limit, measure_energy
from edgeheart.energy.measurement import Align, Measurement
from edgeheart.recording import Recording
from edgeheart.signals import Signals

STEP_S = 0.01

_FIRST_OCTAVE_HZ = 50  # a heart sound is too short to resolve narrower bands than this
_SLIVER = 1.2  # a band whose edges are closer than this ratio joins its neighbour
_POINTS_A_STEP = 4  # at least, in a band's own waveform


@dataclass(frozen=True, eq=False)
class EnergyMap:
    """`varying` has an axis for beats, one for steps of STEP_S and one for bands; `repeating` lacks
    the first. Each holds the energy from the beat's start up to that step."""

    energy: BeatEnergy
    background: Background
    channel: str
    cycle_s: float
    lead_s: float  # how long before the start of S1 the first step lies
    parts: tuple[Part, ...]
    edges_hz: Floats
    varying: Floats
    repeating: Floats


def _edges_hz(made: Measurement) -> Floats:
    """What lies below hearing, and then octaves."""
    low_hz, high_hz = made.band_hz or (0, np.inf)
    high_hz = min(high_hz, made.rate_hz / 2)
    inner = np.array([LOWEST_HEARD_HZ, *(_FIRST_OCTAVE_HZ * 2.0 ** np.arange(12))])
    inner = inner[(inner > _SLIVER * low_hz) & (_SLIVER * inner < high_hz)]
    return np.array([low_hz, *inner, high_hz])


def _running(row: Floats, rate_hz: float, edges_hz: Floats) -> Floats:
    """Each band is taken from a cosine transform, and turned back at no more than its own rate."""
    from scipy import fft

    length_s, terms = len(row) / rate_hz, fft.dct(row, norm="ortho")
    shares, columns = np.arange(0, length_s, STEP_S) / length_s, []
    for first, end in pairwise(np.rint(edges_hz * 2 * length_s).astype(int).tolist()):
        size = fft.next_fast_len(max(end, _POINTS_A_STEP * len(shares)), real=True)
        band = np.zeros(size)
        band[first:end] = terms[first:end]
        so_far = np.append(0, np.cumsum(fft.idct(band, norm="ortho") ** 2))
        columns.append(so_far[np.rint(shares * size).astype(int)])
    return np.column_stack(columns)


def map_energy(
    recording: Recording,
    segmentation: Segmentation,
    *,
    align: Align = "xcorr",
    max_shift_ms: Limit = None,
    band_hz: tuple[float, float] | None = None,
    r_peaks_s: Sequence[float] | None = None,
    keep_loud: bool = False,
    signals: Signals | None = None,
) -> EnergyMap:
    """Measure a recording for `compare_energy`. The options are those of `measure_energy`.

    `align` gives the figure. The map is always of the regular beats, aligned as "dual": where
    systole varies, one shift suits S1 or S2 but not both, and chance would decide which of them
    seemed not to repeat.
    """
    signals = signals or Signals(recording)

    def measure(mode: Align, only_regular: bool) -> Measurement:
        return measure_energy(
            recording,
            segmentation,
            align=mode,
            max_shift_ms=max_shift_ms,
            band_hz=band_hz,
            r_peaks_s=r_peaks_s,
            keep_loud=keep_loud,
            only_regular=only_regular,
            signals=signals,
        )

    made = measure(align, False)
    energy, background = made.energy, made.background
    del made  # the beats of a long recording are large
    made = measure("dual", True)
    edges_hz, mean = _edges_hz(made), made.beats.mean(axis=0)
    return EnergyMap(
        energy,
        background,
        made.channel,
        cycle_s=made.cycle_s,
        lead_s=made.lead_s,
        parts=made.parts,
        edges_hz=edges_hz,
        varying=np.array([_running(beat - mean, made.rate_hz, edges_hz) for beat in made.beats]),
        repeating=_running(mean, made.rate_hz, edges_hz),
    )
