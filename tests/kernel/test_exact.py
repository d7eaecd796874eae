"""The C kernel equals the integer model, bit for bit, at every stage."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgeheart
from edgeheart.kernel import Config, binding, model
from edgeheart.kernel._native import ffi
from edgeheart.kernel.events import Event, fields_of, to_events
from edgeheart.kernel.recordings import kernel_input
from edgeheart.kernel.trace import Trace, events_of
from edgeheart.kernel.verify import differences
from signals import extremes, heart_pcm, wild_weights

CONFIGS = [
    Config(),
    Config(windows="half-cycle", energy_rate_hz=500, energy_blocks=9, band_hz=(1, 10)),
    Config(rate_hz=8000, offset=-32768, gain_q8=32767, energy_rate_hz=1000, max_shift_ms=0),
    Config(rate_hz=16000, offset=300, gain_q8=200, windows="half-cycle", energy_rate_hz=2000),
    Config(weights=wild_weights(), band_hz=(300, 480), energy_blocks=9, max_shift_ms=46),
]


def assert_same(found, expected):
    assert {stage: str(d) for stage, d in differences(found, expected).items() if d} == {}


def assert_exact(samples, config):
    expected = model.trace(samples, config)
    for portable in (False, True):
        assert_same(binding.trace(samples, replace(config, portable=portable)), expected)
    return expected


@pytest.mark.parametrize("config", CONFIGS)
def test_a_heart(config):
    assert_exact(heart_pcm(8, config.rate_hz, rate_bpm=95, murmur="mid"), config)


@pytest.mark.parametrize("config", CONFIGS)
def test_extremes(config):
    for samples in extremes(2, config.rate_hz).values():
        assert_exact(samples, config)


@pytest.mark.parametrize("frames", [1, 2, 7, 19, 20, 26, 27, 28])
def test_streams_shorter_than_the_delay(frames):
    assert_exact(heart_pcm(2)[1100:][: 80 * frames + 33], Config())


@pytest.mark.parametrize(("hz", "level"), [(49.8, 20000), (60.4, 300), (48.5, 60000), (50, 3)])
def test_hum_that_drifts(hz, level):
    heart = heart_pcm(6) // 16
    hum = level * np.sin(2 * np.pi * hz * np.arange(len(heart)) / 4000) * (np.arange(24000) < 18000)
    assert_exact(np.clip(heart + hum, -32768, 32767).astype(np.int16), Config())


def test_a_heart_that_is_lost_and_found():
    noise = np.random.default_rng(0).integers(-9000, 9000, 3000).astype(np.int16)
    slow, quiet = heart_pcm(14, rate_bpm=32), np.zeros(16000, np.int16)
    samples = np.concatenate([slow, quiet, heart_pcm(4), noise, heart_pcm(45, variability=0.2)])
    assert assert_exact(samples, Config(energy_blocks=40)).energy.added > 20


def test_real_recordings(data):
    paths = sorted(data.glob("circor/val/*.flac"))[::45] + sorted(data.glob("bmd-hs/*.flac"))[::150]
    for index, path in enumerate(paths):
        (samples,), _ = kernel_input(edgeheart.load(path))
        assert_exact(samples, CONFIGS[index % 2])


@cache
def whole(index):
    samples = heart_pcm(4, CONFIGS[index].rate_hz, rate_bpm=120)
    return samples, binding.trace(samples, CONFIGS[index])


SIZES = st.integers(0, 700) | st.integers(1600, 9000)  # the larger go in blocks of frames


@given(st.integers(0, 3), st.lists(SIZES, min_size=1).filter(lambda sizes: sum(sizes) > 20))
def test_block_sizes_change_nothing(index, sizes):
    samples, expected = whole(index)
    cuts = np.cumsum(np.resize(sizes, len(samples)))
    kernel = binding.Kernel(CONFIGS[index])
    frames = [kernel.process(block) for block in np.split(samples, cuts[cuts < len(samples)])]
    frames = np.concatenate([f for f in (*frames, kernel.skip(0)) if len(f)])
    assert_same(Trace.from_frames(frames, kernel.energy), expected)


def test_one_sample_at_a_time():
    samples, expected = whole(0)
    kernel = binding.Kernel()
    frames = [f for sample in samples[:, None] if len(f := kernel.process(sample))]
    assert_same(
        Trace.from_frames(np.concatenate([*frames, kernel.skip(0)]), kernel.energy), expected
    )


@pytest.mark.parametrize("config", CONFIGS)
def test_tuned_code_leaves_the_same_state(config):
    tuned, portable = binding.Kernel(config), binding.Kernel(replace(config, portable=True))
    assert portable.code_path == "portable"
    if tuned.code_path == "portable":
        pytest.skip("this processor has no tuned code")
    states = []
    for kernel in (tuned, portable):
        kernel.process(heart_pcm(3, config.rate_hz)[:-17])
        states.append(ffi.buffer(ffi.addressof(kernel.state, "stages"))[:])
    assert states[0] == states[1]


@pytest.mark.parametrize("gain", [1, 32768])
def test_only_whole_16_bit_samples_pass_as_they_are(gain):
    counts = np.arange(-32768, 32768)
    assert np.array_equal(binding.as_pcm(counts / gain, gain), counts)
    assert binding.as_pcm(np.array([-0.0]), gain).tolist() == [0]
    for wrong in (
        32768,
        -32769,
        65536,
        0.5,
        7 + 1e-9,
        1e-300,
        2.0**32,
        2.0**52,
        1e300,
        np.nan,
        -np.inf,
    ):
        assert binding.as_pcm(np.append(counts, wrong) / gain, gain) is None


@pytest.mark.parametrize("start_ms", [0, 2**32 - 3000, 5 * 2**32 + 7])
def test_a_summary_has_the_events_of_the_frames(start_ms):
    samples = np.concatenate(
        [heart_pcm(6), extremes(1)["full-scale noise"], np.zeros(8000, np.int16)]
    )
    whole, brief = binding.Kernel(), binding.Kernel()
    whole.state.frame.time_ms = brief.state.frame.time_ms = start_ms % 2**32
    expected = to_events(events_of(whole.process(samples))[:, 1:].tolist(), start_ms)
    assert len({event.kind for event in expected}) >= 4
    assert [Event(*f) for f in fields_of(brief.summarise(samples, start_ms).events)] == expected
