"""Each stage of the float reference does what its name says."""

from itertools import groupby, pairwise

import numpy as np
import pytest

from edgeheart.kernel import Config, decoder, spec
from edgeheart.kernel.reference import bands, envelope

TIME = np.arange(16000) / 4000


@pytest.mark.parametrize(("band", "hz"), list(enumerate([44, 88, 177, 354, 707])))
def test_a_tone_falls_in_its_band(band, hz):
    power = np.array(
        [np.mean(x[100:] ** 2) for x in bands.ladder(np.sin(2 * np.pi * hz * TIME))[1]]
    )
    assert power[band] > 0.75 * power.sum()


@pytest.mark.parametrize("hz", [50, 60, 100, 120, 150, 180])
def test_hum_is_cancelled(hz):
    frames = np.sin(2 * np.pi * hz * np.arange(1500) / 500).reshape(-1, 10)
    assert np.abs(bands.cancel_hum(frames)[-5:]).max() < 0.01


@pytest.mark.parametrize("hz", [49.5, 49.8, 50, 50.3, 59.7, 60.2])
def test_hum_that_is_off_its_frequency_is_followed(hz):
    frames = np.sin(2 * np.pi * hz * np.arange(1500) / 250).reshape(-1, 5)
    assert np.abs(bands.cancel_hum(frames, drifting=True)[-25:]).mean() < 0.02


@pytest.mark.parametrize("hz", [1100, 1440, 1900])
def test_a_shrill_tone_shows_in_the_top_band(hz):
    sound = np.random.default_rng(0).normal(size=16000) + 30 * np.sin(2 * np.pi * hz * TIME) * (
        TIME > 3
    )
    assert bands.features(bands.ladder(sound)[1])[152:160, -1].min() > 3


def test_features_do_not_depend_on_gain():
    noise = np.random.default_rng(0).normal(size=16000) * (2 + np.sin(7 * TIME))
    quiet, loud = (bands.features(bands.ladder(gain * noise)[1])[100:] for gain in (300, 9000))
    assert quiet.std() > 0.3
    assert quiet == pytest.approx(loud, abs=0.1)


def test_a_sine_has_the_closed_form_shannon_energy():
    band, energy = envelope.shannon(
        1000 * np.sin(2 * np.pi * 47 * np.arange(3000) / 1000), Config()
    )
    expected = np.log(2) - 0.5  # the mean of -sin^2 ln sin^2
    ends_ms, half_cycles = envelope.half_cycle_windows(band, energy)
    assert np.diff(ends_ms).mean() == pytest.approx(500 / 47, abs=0.05)
    assert half_cycles[-50:].mean() == pytest.approx(expected, rel=0.03)
    assert envelope.fixed_windows(energy)[1][-50:].mean() == pytest.approx(expected, rel=0.03)


def test_the_decoder_keeps_order_and_durations_whatever_the_scores():
    scores = np.random.default_rng(0).integers(-6000, 6000, (4000, 5))
    states = decoder.decode(scores)
    assert len(states) == 4000 - spec.LAG_FRAMES
    spells = [(state, len(list(frames))) for state, frames in groupby(states.tolist())]
    assert {state for state, _ in spells} == {0, 1, 2, 3, 4}
    for (state, length), (following, _) in pairwise(spells[1:]):
        if state in (1, 3):
            assert following == state + 1
            assert spec.SHORTEST_SOUND_FRAMES <= length <= spec.LONGEST_SOUND_FRAMES
        elif state:
            assert following in (0, state % 4 + 1)
            assert length >= 2
