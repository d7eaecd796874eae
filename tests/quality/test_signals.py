import numpy as np
import pytest

from edgeheart import Recording
from edgeheart.scaled import Scaled, cut
from edgeheart.signals import WAVE_RATE_HZ, Band, Signals


def swelling(time):
    return 0.6 + 0.4 * np.sin(2 * np.pi * 3.1 * time)


@pytest.mark.parametrize("rate_hz", [500, 999.3, 4000, 11025, 44100])
@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (1e-20, 0), (3, 1e6)])
def test_a_tone_keeps_its_time_and_level_across_the_blocks(rate_hz, gain, offset):
    def tone(time):
        return swelling(time) * np.sin(2 * np.pi * 97 * time)

    samples = offset + gain * tone(np.arange(round(9 * rate_hz)) / rate_hz)
    signals = Signals(Recording(samples, rate_hz))
    inner = np.arange(400, 17600)
    slack = 0.01 if rate_hz % 1 == 0 else 0.25  # a block is a whole number of samples
    assert signals.wave()[inner] == pytest.approx(tone(inner / WAVE_RATE_HZ), abs=slack)
    for step_ms in (1, 2, 10):
        at = np.arange(200 // step_ms, 8800 // step_ms)
        found = signals.amplitude(Band(30, 300), step_ms)[at]
        assert found == pytest.approx(swelling(at * step_ms / 1000), abs=0.02)


def test_rumble_leaves_no_seams():
    time = np.arange(40000) / 4000
    signals = Signals(Recording(np.sin(2 * np.pi * 3.3 * time), 4000))
    assert signals.amplitude(Band(28, 110))[200:9800].max() < 1e-3


@pytest.mark.parametrize("samples", [[], [np.nan] * 9, [0.0] * 5000, [1, np.inf, 2, np.nan]])
def test_no_sound_gives_finite_signals(samples):
    assert np.isfinite(Signals(Recording(np.array(samples), 4000)).wave()).all()


def test_cuts_hold_the_end_values():
    rows = cut(np.arange(6.0), [-2, 1.2, 4], 3)
    assert rows.tolist() == [[0, 0, 0], [1, 2, 3], [4, 5, 5]]


@pytest.mark.parametrize("count", [600, 1_200_000])  # converted at once, and cut by cut
@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (1e-200, 0), (1e200, 0), (3, 1e9)])
def test_scaled_cuts_lose_the_gain_and_the_offset_and_keep_the_gaps(count, gain, offset):
    samples = offset + gain * np.resize([2.0, -1, -1], count)
    samples[3:6] = np.nan
    rows = Scaled.of(samples).cut([0, 5], 3)
    np.testing.assert_allclose(rows, [[1, -0.5, -0.5], [np.nan, 1, -0.5]], atol=1e-6)
