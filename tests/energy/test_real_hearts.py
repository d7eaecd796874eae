"""Beat energy of the public recordings."""

import numpy as np
import pytest

from edgeheart.energy import measure_energy
from energy_trials import annotated, kernel_gap, with_ten_beats


def test_the_default_beats_the_paper(data):
    found, gaps = [], []
    for heard in annotated(data):
        ours, best = measure_energy(*heard), measure_energy(*heard, align="best")
        found.append([made.energy.nondeterministic_percent for made in (ours, best)])
        gaps.append(abs(ours.profile.nondeterministic_percent - found[-1][0]))
    ours, best = np.median(found, axis=0)
    assert ours <= 0.86 * best
    assert np.mean(gaps) <= 1.3  # as in Table 7, whose four differ by 0.05 to 3.23


@pytest.mark.parametrize("folder", ["circor", "adults"])
def test_the_kernel_agrees_with_the_host(data, folder):
    gaps = [kernel_gap(*case) for case in with_ten_beats(data.glob(f"{folder}/val/*.flac"))]
    assert len(gaps) > 200
    assert np.median(gaps) <= 2
    assert np.percentile(gaps, 90) <= 9
