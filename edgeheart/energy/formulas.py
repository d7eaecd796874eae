"""Total, deterministic and non-deterministic energy of aligned beats."""

from dataclasses import dataclass

import numpy as np

from edgeheart.arrays import Floats


@dataclass(frozen=True)
class BeatEnergy:
    """Energies are sums of squared samples, for one beat."""

    total: float
    deterministic: float
    beats: int
    interval_percent: tuple[float, float] | None  # 95%, of the corrected figure; needs three beats
    error_points: float | None = None  # the standard error behind that interval

    @property
    def nondeterministic(self) -> float:
        return max(self.total - self.deterministic, 0.0)

    @property
    def nondeterministic_percent(self) -> float:
        return 100 * self.nondeterministic / self.total if self.total else 0.0

    @property
    def corrected_percent(self) -> float:
        """The mean of N beats keeps 1/N of what does not repeat; this puts it back."""
        return min(self.nondeterministic_percent * self.beats / (self.beats - 1), 100.0)


def student_975(freedom: float) -> float:
    """The 97.5th percentile of Student's t, for two degrees of freedom or more.

    Fisher's expansion, within 0.2%, since loading SciPy takes longer than a whole analysis.
    """
    terms = (1.959964, 2.372271, 2.822499, 2.555850, 1.589534, 1.0)  # the last is fitted
    return sum(term / freedom**power for power, term in enumerate(terms))


def beat_energy(beats: Floats) -> BeatEnergy:
    """Split the energy of two or more aligned beats, one a row, into repeating and other parts.

    Millette and Baddour (2011), equations 1 to 4, in the time domain by Parseval's relation. The
    interval is ours: a jackknife over beats.
    """
    count, summed = len(beats), beats.sum(axis=0, dtype=np.float64)
    own = np.einsum("ij,ij->i", beats, beats, dtype=np.float64)
    shared = np.einsum("ij,j->i", beats, summed, dtype=np.float64)
    total, deterministic = float(own.mean()), float(summed @ summed) / count**2
    result = BeatEnergy(total, deterministic, count, None)
    rest = own.sum() - own
    if count < 3 or not (rest > 0).all():
        return result
    repeating = (summed @ summed - 2 * shared + own) / (count - 1) / rest
    without_one = 100 * (1 - repeating) * (count - 1) / (count - 2)
    error = float(np.sqrt(count - 1) * without_one.std())
    reach = student_975(count - 1) * error
    middle = result.corrected_percent
    return BeatEnergy(
        total, deterministic, count, (max(middle - reach, 0), min(middle + reach, 100)), error
    )
