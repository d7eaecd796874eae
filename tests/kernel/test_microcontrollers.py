"""The code built for each core, run in Unicorn: it is bit-exact, and within its budgets."""

from dataclasses import replace

import numpy as np
import pytest

import mcu
from edgeheart.kernel import Config, binding
from edgeheart.kernel.trace import Flag, Trace
from edgeheart.kernel.verify import differences
from signals import extremes, heart_pcm, wild_weights
from support import need_tool

# About 5% above what docs/figures.md records. The targets themselves are held in bench/.
INSTRUCTIONS = {mcu.M0: 2_830_000, mcu.M4: 938_000, mcu.RV32: 2_540_000}
FLASH_BYTES, STATE_BYTES, STACK_BYTES = 28 * 1024, 4900, 740


@pytest.fixture(scope="module", params=[mcu.M0, mcu.M4, mcu.RV32], ids=lambda core: core.name)
def image(request, tmp_path_factory):
    need_tool(request.param.tools + "gcc")
    return mcu.build(request.param, tmp_path_factory.mktemp("mcu"))


def measured_exactly(image, samples, config):
    counts = mcu.measure(image, samples, config)
    desktop = binding.Kernel(
        replace(config, energy_rate_hz=image.core.energy_rate_hz, energy_blocks=50)
    )
    traces = (
        Trace.from_frames(frames, None) for frames in (counts.frames, desktop.process(samples))
    )
    assert {stage: str(d) for stage, d in differences(*traces).items() if d} == {}
    assert counts.stack_bytes <= 1024
    return counts


def test_size(image):
    assert len(image.code) <= FLASH_BYTES
    assert image.symbols["kernel"][1] <= STATE_BYTES
    floats = ("__aeabi_f", "__aeabi_d", "sf3", "df3", "malloc", "sbrk")
    assert [name for name in image.symbols if any(part in name for part in floats)] == []


@pytest.mark.parametrize(
    "config", [Config(windows="half-cycle"), Config(weights=wild_weights()), Config(portable=True)]
)
def test_extremes_are_exact(image, config):
    pieces = [signal[1800:2200] for signal in extremes(1).values()]
    measured_exactly(image, np.concatenate([heart_pcm(1), *pieces]), config)


def test_instructions_on_real_sound(image, data):
    counts = measured_exactly(image, mcu.real_sound(data), Config())
    assert counts.total <= INSTRUCTIONS[image.core]
    assert counts.stack_bytes <= STACK_BYTES
    if image.core.arm:
        assert counts.worst_frame <= 16_000_000 * 0.020 / 1.5 / 2


def test_idle_is_exact_and_cheap(image):
    quiet = np.zeros(4 * 4000, np.int16)
    counts = measured_exactly(image, np.concatenate([quiet, heart_pcm(2)]), Config(idle=True))
    resting = counts.frames["flags"] & Flag.IDLE != 0
    assert resting[150:200].all()
    assert not resting[-1]
    assert 50 * np.mean(counts.by_frame[150:200]) <= INSTRUCTIONS[image.core] / 4
