"""Every finding of `analyze` together, on hearts whose parts could be taken for one another."""

from itertools import product

import numpy as np
import pytest

import edgeheart
from edgeheart import Heart, Recording, synthesize
from edgeheart_host.views.findings import alerts, findings

KINDS = {  # the heart, the phase of its murmur, and its extra sounds
    "plain": ({}, None, []),
    "faint S2": ({"s2_level": 0.1}, None, []),
    "S3": ({"s3_level": 0.6}, None, ["s3"]),
    "S4": ({"s4_level": 0.5}, None, ["s4"]),
    "click": ({"click_level": 0.4}, None, ["click"]),
    "snap": ({"snap_level": 0.4}, None, ["opening_snap"]),
    "wide split": ({"split_s2_ms": 60, "s2_level": 1.5}, None, ["split_s2"]),
    "no S2": ({"s2_level": 0, "murmur": "mid", "murmur_level": 0.2}, "systolic", []),
    "soft S1": ({"s2_level": 2, "murmur": "diastolic", "murmur_level": 0.2}, "diastolic", []),
    "murmur and S3": ({"murmur": "holosystolic", "s3_level": 0.6}, "systolic", ["s3"]),
}


def account(**options):
    made = synthesize(Heart(**options), duration_s=10, rate_hz=2000)
    found = edgeheart.analyze(Recording(made.recording.samples, 2000))
    lvet, true_ms = found.intervals.lvet_ms, 1000 * (made.aortic_closure_s - made.aortic_opening_s)
    return {
        "rate": found.heart_rate_bpm == pytest.approx(options["rate_bpm"], rel=0.04),
        "murmur": found.murmur.verdict,
        "phase": found.murmur.description and found.murmur.description.phase,
        "extra": [sound.kind for sound in found.extra_sounds.sounds or ()],
        "lvet": lvet and lvet.median == pytest.approx(np.median(true_ms), abs=20),
    }


@pytest.mark.parametrize("kind", KINDS)
def test_each_part_is_reported_once_at_any_rate_and_pitch(kind):
    options, phase, extra = KINDS[kind]
    right = {
        "rate": True,
        "murmur": "present" if phase else "absent",
        "phase": phase,
        "extra": extra,
        "lvet": None if kind == "no S2" else True,
    }
    grid = list(product((55, 80, 110), (0.65, 1, 1.25)))
    found = {x: account(rate_bpm=x[0], pitch=x[1], **options) for x in grid}
    assert found == dict.fromkeys(grid, right)


def test_it_is_said_that_the_ecg_settled_the_beats():
    found = edgeheart.analyze(synthesize(Heart(rate_bpm=140), duration_s=8).recording)
    assert found.to_json()["review"]["by_ecg"]
    assert "ECG" in found.to_json()["review"]["notes"][0]
    assert "ECG" in " ".join([*alerts(found), next(findings(found)).detail])


def test_it_is_said_that_a_flat_ecg_did_not():
    samples = synthesize(duration_s=8).recording.samples
    found = edgeheart.analyze(Recording(samples, 4000, channels={"ecg": 0 * samples}))
    assert not found.to_json()["review"]["by_ecg"]
    assert "sound alone" in found.warnings[0]
    assert "sound alone" in next(alerts(found))
    assert found.heart_rate_bpm == pytest.approx(72, abs=1)
