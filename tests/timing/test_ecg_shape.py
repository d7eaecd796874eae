import numpy as np
import pytest

from annotated import adults, adults_at_rest, around_exercise, children
from edgeheart import Heart, synthesize
from edgeheart.ecg import looks_like_ecg


@pytest.mark.parametrize("rate_hz", [250, 500, 4000])
@pytest.mark.parametrize("rate_bpm", [45, 72, 150])
def test_an_ecg_is_told_from_its_heart_sound(rate_bpm, rate_hz):
    made = synthesize(Heart(rate_bpm=rate_bpm), duration_s=8, rate_hz=rate_hz).recording
    lead, time = made.channels["ecg"], np.arange(8 * rate_hz) / rate_hz
    assert looks_like_ecg(lead, rate_hz)
    assert looks_like_ecg(512 - 90 * lead + 40 * np.sin(time) + 9 * np.sin(314.16 * time), rate_hz)
    assert not looks_like_ecg(made.samples, rate_hz)
    assert not looks_like_ecg(made.channels["resp"], rate_hz)


@pytest.mark.parametrize(
    "samples",
    [np.zeros(0), np.ones(5000), np.full(5000, np.nan), np.random.default_rng(0).normal(size=5000)],
)
def test_nothing_is_no_ecg(samples):
    assert not looks_like_ecg(samples, 1000)


def test_real_leads_and_real_sounds(data):
    # Person 1's complexes are no larger than the muscle noise, and are not recognised.
    leads = [case for case in around_exercise(data) if not case.name.startswith("1_")]
    for case in leads + adults_at_rest(data):
        assert looks_like_ecg(case.recording.channels["ecg"], case.recording.rate_hz), case.name
    sounds = [*children(data), *around_exercise(data), *adults(data, "[a-f]")]
    assert (
        np.mean([looks_like_ecg(c.recording.samples, c.recording.rate_hz) for c in sounds]) < 0.01
    )
