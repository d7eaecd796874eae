"""The idle state: the network rests while there is nothing to hear, and wakes by itself."""

from dataclasses import replace

import numpy as np
import pytest

from edgeheart.kernel import Config, Stream, binding, model, spec
from edgeheart.kernel.trace import Flag, Kind
from edgeheart.kernel.verify import differences
from signals import heart_pcm, wild_weights

IDLE = Config(idle=True)


def room(seconds, level=20, seed=0):
    return np.random.default_rng(seed).normal(0, level, int(4000 * seconds)).astype(np.int16)


def rests(trace):
    return trace.status[:, 0] & Flag.IDLE != 0


def sounds(trace):
    """The kind and the centre of each, in ms."""
    return trace.events[np.isin(trace.events[:, 1], (Kind.S1, Kind.S2))][:, [1, 4]]


def test_it_is_off_unless_asked_for():
    assert not rests(binding.trace(room(10))).any()


@pytest.mark.parametrize("level", [0, 1, 20, 3000])
def test_it_rests_in_steady_noise(level):
    trace = binding.trace(room(60, level), IDLE)
    assert rests(trace)[10 * 50 :].mean() > 0.85
    assert (trace.states[rests(trace)] == 0).all()
    spans = trace.events[trace.events[:, 1] == Kind.NO_HEART]
    assert (spans[:, 3] - spans[:, 2]).sum() > 55_000


@pytest.mark.parametrize("rate_bpm", [32, 72, 180])
def test_it_changes_nothing_while_a_heart_beats(rate_bpm):
    samples = heart_pcm(15, rate_bpm=rate_bpm)
    found = differences(binding.trace(samples, IDLE), binding.trace(samples))
    assert not any(found.values())


@pytest.mark.parametrize("rate_bpm", [50, 72, 140])
@pytest.mark.parametrize("before", ["a quiet room", "a loud fan"])
def test_a_heart_wakes_it_within_a_beat(before, rate_bpm):
    off_chest = room(8, 20 if before == "a quiet room" else 7000)
    samples = np.concatenate([off_chest, heart_pcm(10, rate_bpm=rate_bpm) // 2, room(12)])
    idle, awake = binding.trace(samples, IDLE), binding.trace(samples)
    assert rests(idle)[:400].any()
    assert rests(idle)[-200:].any()
    found, expected = (
        [ms for kind, ms in sounds(trace) if kind == Kind.S1 and 8000 < ms < 18000]
        for trace in (idle, awake)
    )
    assert found[0] <= expected[1] + 20
    assert np.abs(np.subtract(found[-3:], expected[-3:])).max() <= 20


def deaf_weights():
    """Saturating weights under which "no heart" leads, with sounds as the odd exception."""
    weights = wild_weights(1)
    weights.matrices["output"][:] //= 16
    weights.biases["output"][:] = (32767, 0, 0, 0, 0, 0, 0, 0)
    return weights


@pytest.mark.parametrize(
    "config",
    [
        IDLE,
        replace(IDLE, windows="half-cycle", portable=True),
        replace(IDLE, weights=deaf_weights()),
    ],
)
@pytest.mark.parametrize("ending", ["at rest", "awake"])
def test_c_equals_the_model(config, ending):
    knock, silence = room(0.03, 5000), np.zeros(4000 * 8, np.int16)
    samples = np.concatenate([room(5), knock, room(3), heart_pcm(5), silence])
    if ending == "awake":
        samples = np.concatenate([samples, heart_pcm(1)])
    expected = model.trace(samples, config)
    assert np.abs(np.diff(rests(expected).astype(int))).sum() >= 3
    assert rests(expected)[-1] == (ending == "at rest")
    found = differences(binding.trace(samples, config), expected)
    assert {stage: str(d) for stage, d in found.items() if d} == {}


def test_a_stream_says_when_it_rests_and_listens_again_after_a_gap():
    stream = Stream(4000, config=IDLE)
    stream.push(np.zeros(4000 * 6, np.int16))
    assert stream.idle
    stream.skip(100)
    stream.push(np.zeros(spec.FRAME_SAMPLES, np.int16))
    assert not stream.idle
