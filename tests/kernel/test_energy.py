"""The running sums over aligned beats."""

import numpy as np
import pytest

from edgeheart import Heart, Recording, synthesize
from edgeheart.kernel import Config, binding, run, spec
from edgeheart.kernel._native import ffi, lib
from edgeheart.kernel.model import bands, energy
from edgeheart.kernel.trace import Flag, Kind
from signals import heart_pcm


def test_identical_beats_leave_nothing_however_they_are_spaced():
    made = synthesize(Heart(noise_level=0, breathing_depth=0, variability=0.05))
    sums = run(made.recording).energy
    assert sums.added >= 20
    assert sums.nondeterministic_percent < 0.3


def test_added_noise_is_the_part_that_does_not_repeat():
    made = synthesize(Heart(noise_level=0, breathing_depth=0), duration_s=40)
    noise = np.random.default_rng(0).normal(0, 0.015, 160000)
    sums = run(Recording(made.recording.samples + noise + 0.2, 4000)).energy
    beat = np.sum(made.recording.samples**2) / len(made.r_peaks_s)
    random = 0.015**2 * len(sums.sums)
    expected = 100 * random / (beat + random) * (sums.added - 1) / sums.added
    assert sums.nondeterministic_percent == pytest.approx(expected, rel=0.05)


def test_far_shifted_beats_are_dropped():
    samples = heart_pcm(30, split_s1_ms=35, noise_level=0.05)
    loose, tight = (binding.trace(samples, Config(max_shift_ms=ms)) for ms in (30, 0))
    shifts = [np.abs(t.events[t.events[:, 1] == Kind.BEAT, 5]).max() for t in (loose, tight)]
    assert shifts[1] < 8 <= shifts[0]  # the search is in steps of 2 ms, and is then refined
    assert tight.energy.dropped > loose.energy.dropped
    assert tight.energy.added + tight.energy.dropped == loose.energy.added + loose.energy.dropped


def test_the_profile_adds_up_and_peaks_at_s1():
    kernel = binding.Kernel()
    kernel.process(heart_pcm(10))
    state, figure = kernel.state.energy, ffi.new("eh_energy_figure *")

    def total(first, count):
        assert lib.eh_energy_read(state, first, count, figure) == lib.EH_OK
        return figure.total

    profile = [total(block, 1) for block in range(state.blocks)]
    assert np.argmax(profile) in (4, 5)
    assert sum(profile) == pytest.approx(total(0, 65535), abs=len(profile))


def test_the_sums_halve_rather_than_overflow():
    samples = np.tile(heart_pcm(30, rate_bpm=200) * np.int16(3), 48)
    config = Config(energy_rate_hz=500)
    trace = binding.trace(samples, config)
    assert trace.energy.added > spec.HALVING_BEATS > trace.energy.weight
    before = binding.trace(samples[: len(samples) // 2], config).energy
    assert before.added == before.weight
    assert trace.energy.percent_q8 == pytest.approx(before.percent_q8, abs=26)  # 0.1 point
    x_q4 = bands.ladder(bands.condition(samples.astype(np.int64), config))[0][500]
    clean = (trace.states != 0) & (trace.status[:, 0] & Flag.NOISE == 0)
    events = list(map(tuple, trace.events.tolist()))
    expected, _ = energy.accumulate_beats(x_q4, events, clean, trace.status[:, 1], config)
    assert np.array_equal(trace.energy.sums, expected.sums)
    assert np.array_equal(trace.energy.squares, expected.squares)


def test_a_knock_on_any_early_beat_does_not_stay_in_the_sums():
    made = synthesize(Heart(noise_level=0, breathing_depth=0))
    for r_peak_s in made.r_peaks_s[1:5]:
        samples, at = made.recording.samples / 4, round((r_peak_s + 0.03) * 4000)
        samples[at : at + 240] += 5 * samples.max() * np.hanning(240) * np.sin(np.arange(240) / 14)
        sums = run(Recording(samples, 4000)).energy
        assert sums.added >= 15
        assert sums.nondeterministic_percent < 1
