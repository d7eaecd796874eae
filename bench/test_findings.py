"""The targets of the signal grade, the extra sounds and the intervals, on held-out people."""

import numpy as np
import pytest

import analysed


def test_the_grade_parts_what_reviewers_passed_from_what_they_failed(data):
    assert analysed.grade_auroc(analysed.adults(data)) >= 0.9


@pytest.mark.parametrize("kind", ["s3", "s4", "split_s1", "click", "opening_snap"])
def test_few_healthy_adults_have_an_extra_sound(data, kind):
    healthy = analysed.healthy_adults(data)
    assert analysed.share_with(healthy, kind) <= 0.07
    assert analysed.share_with([x for x in healthy if x.labels["set"] == "e"], kind) <= 0.1


def test_with_an_ecg_no_lvet_is_far_from_weisslers_line(data):
    errors_ms = analysed.from_weissler_ms(data)
    assert np.abs(errors_ms).max() < 100
    assert len(errors_ms) >= 0.7 * len(analysed.around_exercise(data))
