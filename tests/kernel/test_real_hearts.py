"""The C kernel on the held-out public recordings, stethoscope by stethoscope."""

import numpy as np
import pytest

from annotated import (
    ADULT_SETS,
    adults,
    adults_at_rest,
    children,
    children_without_murmur,
    fast,
    rates_right,
    score,
    unsteady,
)
from kernel_figures import hum
from segmentation_figures import FAULTS


def test_children_at_any_level_polarity_offset_or_hum(data):
    plain = score(children(data)).f1
    assert plain >= 96.8
    hums = hum(50, 1), hum(60.03, 1)
    for change in (lambda x: x / 31.6, np.negative, lambda x: x / 2 + 12000, *hums):
        assert score(case.changed(change) for case in children(data)).f1 >= plain - 0.5


# docs/segmentation.md says what holds sets c and f down.
@pytest.mark.parametrize("letter", ADULT_SETS)
def test_adults_through_each_stethoscope(data, letter):
    assert score(adults(data, letter)).f1 >= {"c": 80, "f": 89}.get(letter, 94)


def test_adults_against_their_ecg(data):
    assert score(adults_at_rest(data)).f1 >= 98.5


def test_fast_hearts_after_exercise(data):
    assert score(fast(data)).f1 >= 98
    assert rates_right(fast(data)) >= 95


@pytest.mark.parametrize("fault", FAULTS)
def test_poor_electronics(data, fault):
    assert score(case.changed(FAULTS[fault]) for case in children_without_murmur(data)).f1 >= 96


def test_where_a_recording_starts_hardly_matters(data):
    # The one exception begins with 11 s of noise, in which the kernel finds and loses beats.
    assert set(unsteady(children(data))) <= {"84933_AV"}
