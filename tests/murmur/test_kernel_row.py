"""The fit of the kernel's murmur output."""

import numpy as np
import pytest
from scipy.special import expit

from edgeheart.murmur.model import kernel_verdict
from training.calibrate import murmur_line


@pytest.mark.parametrize(("apart", "fewest_found"), [(1, 0.1), (6, 0.99)])
def test_false_alarms_are_held_down_however_faint_the_murmurs_are(apart, fewest_found):
    murmurs = np.arange(1000) % 2
    odds = np.random.default_rng(0).normal(3 + apart * murmurs)
    slope, offset = murmur_line(odds, murmurs)
    called = np.array([kernel_verdict(x) == "present" for x in expit(slope * odds + offset)])
    assert called[murmurs == 0].mean() <= 0.02
    assert called[murmurs == 1].mean() >= fewest_found


def test_too_few_murmurs_change_nothing():
    assert murmur_line(np.arange(18.0), np.arange(18) // 9) == (1, 0)
