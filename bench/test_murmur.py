"""The murmur verdict's targets, on people whom the model never heard."""

import pytest

from edgeheart.labelled.murmur_scores import score_murmurs
from murmur_measures import FAULTS, Share, by_child, measures


@pytest.fixture
def m(data):
    return measures(data)


def share(results, verdict="present"):
    return float(Share.of((result.host for result in results), verdict))


def test_healthy_adults_are_not_given_a_murmur(m):
    healthy = m.of("adults", "absent", good=True)
    assert share(healthy) <= 0.06
    assert share(healthy, "absent") >= 0.8


@pytest.mark.parametrize("source", [*"abcdef", "exercise"])
def test_no_stethoscope_cries_wolf(m, source):
    assert share(m.of(source, "absent", good=True)) <= 0.2


def test_poor_recordings_are_not_given_a_murmur(m):
    assert share(m.of("adults", "absent", good=False)) <= 0.15


def test_calibration_serves_a_new_stethoscope(m):
    assert float(m.new_stethoscope()[2]) <= 0.15


def test_childrens_murmurs_are_found(m):
    assert score_murmurs(m.folds)["weighted_accuracy"] >= 0.82
    assert score_murmurs(m.folds)["auroc"] >= 0.96
    assert score_murmurs(by_child(m.val))["auroc"] >= 0.96


def test_the_marked_murmurs_of_adults_are_found(m):
    assert share(m.of("b", "present")) >= 0.6


def test_patients_with_valve_disease_are_told_from_controls(m):
    assert share(r for r in m.bmd_hs if not r.entry.healthy) >= 0.55
    assert share(r for r in m.bmd_hs if r.entry.healthy) <= 0.05


@pytest.mark.parametrize("fault", FAULTS)
def test_a_poor_front_end_makes_no_murmur(m, fault):
    children = by_child(m.faults[fault])
    assert float(Share.of(x for x, labels in children if labels["verdict"] == "absent")) <= 0.12


def test_three_cycles_get_the_verdict_of_the_whole(m):
    same = [clip.verdict == verdict for verdict, clips in m.clips(3).items() for clip in clips]
    assert sum(same) / len(same) >= 0.8


FAINT = pytest.mark.xfail(reason="three cycles miss faint murmurs; see docs/murmur.md", strict=True)


@pytest.mark.parametrize("verdict", ["absent", pytest.param("present", marks=FAINT)])
def test_three_cycles_keep_each_verdict(m, verdict):
    assert float(Share.of(m.clips(3)[verdict], verdict)) >= 0.8


def test_the_manikins_normal_heart_has_no_murmur(m):
    assert share(r for r in m.manikin if r.entry.healthy) == 0
