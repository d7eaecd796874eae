"""The murmur offset and the energy's band, in C, the model and the reference."""

import numpy as np
import pytest

from edgeheart import InputError
from edgeheart.kernel import Config, binding, spec
from edgeheart.kernel._native import ffi, lib
from edgeheart.kernel.reference import murmur
from edgeheart.kernel.verify import verify
from signals import heart_pcm


def test_the_header_and_python_state_one_revision():
    assert lib.EH_KERNEL_REVISION == spec.KERNEL_REVISION


@pytest.mark.parametrize("offset_q10", [-32768, 0, 3000, 32767])
def test_the_murmur_offset_moves_the_log_odds(offset_q10):
    samples, config = heart_pcm(8), Config(murmur_offset_q10=offset_q10)
    checked = verify(binding.trace(samples, config), samples, config)
    assert checked.exact
    expected = murmur.probability(checked.reference.scores[25:], config)
    assert checked.trace.status[-1, 2] / 32767 == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("rate_hz", "band_hz"),
    [(4000, (25, 400)), (500, (20, 9000)), (1000, (0, 100)), (4000, (1, 60))],
)
def test_a_band_is_bit_exact_and_near_floating_point(rate_hz, band_hz):
    samples, config = heart_pcm(8), Config(energy_rate_hz=rate_hz, energy_band_hz=band_hz)
    checked = verify(binding.trace(samples, config), samples, config)
    assert checked.exact
    assert checked.stages[-1].error < 0.05


@pytest.mark.parametrize(("tone_hz", "band_hz"), [(4.3, (25, 2000)), (1703.7, (0, 400))])
def test_a_band_leaves_out_what_lies_beyond_it(tone_hz, band_hz):
    heart = heart_pcm(15)
    tone = 0.5 * heart.std() * np.sin(2 * np.pi * tone_hz * np.arange(len(heart)) / 4000)
    mixed = (heart + tone).astype(np.int16)

    def percent(samples, band):
        return binding.trace(samples, Config(energy_band_hz=band)).energy.nondeterministic_percent

    assert percent(mixed, None) > percent(heart, None) + 4
    assert percent(mixed, band_hz) == pytest.approx(percent(heart, band_hz), abs=0.5)


@pytest.mark.parametrize("band_hz", [(400, 25), (-1, 50), (0.5, 50), (250, 400), (np.nan, 50)])
def test_a_wrong_band_is_refused(band_hz):
    with pytest.raises(InputError, match="energy_band_hz"):
        Config(energy_rate_hz=500, energy_band_hz=band_hz)


def test_an_unstable_band_is_refused_and_the_sums_are_kept():
    kernel = binding.Kernel()
    kernel.process(heart_pcm(8))
    unstable = ffi.new("eh_biquad *", (1, 0, 1 << 28))
    assert lib.eh_energy_set_band(kernel.state.energy, unstable, ffi.NULL) == lib.EH_BAD_FILTER
    assert kernel.energy.added > 2
    assert lib.eh_energy_set_band(kernel.state.energy, ffi.NULL, ffi.NULL) == lib.EH_OK
    assert kernel.energy.added == 0
    assert lib.eh_energy_set_band(ffi.NULL, ffi.NULL, ffi.NULL) == lib.EH_BAD_CONFIG
