"""NEON, and the plain C on Xtensa, are bit-exact under qemu-user."""

from dataclasses import replace

import numpy as np
import pytest

from edgeheart.kernel import Config, binding
from edgeheart.kernel.trace import Trace
from edgeheart.kernel.verify import differences
from qemu_user import AARCH64, ARMV7, XTENSA, Program
from signals import extremes, heart_pcm, wild_weights
from support import need_tool

# As on a Mac. It links with the libraries of GCC for AArch64.
CLANG = replace(AARCH64, compiler="clang --target=aarch64-linux-gnu -fno-pie")


@pytest.mark.parametrize(
    ("processor", "options", "tuned"),
    [(AARCH64, "-O3", True), (CLANG, "-O2", True), (ARMV7, "-O2", True), (XTENSA, "-Os", False)],
    ids=["AArch64", "AArch64-clang", "ARMv7", "Xtensa"],
)
def test_it_is_bit_exact(processor, options, tuned, tmp_path):
    for command in (processor.compiler, processor.emulator):
        need_tool(command.split()[0])
    if processor == CLANG:
        need_tool("aarch64-linux-gnu-gcc")
    program = Program.build(processor, tmp_path, options)
    assert (b"eh_update_tuned" in program.path.read_bytes()) == tuned
    for config in (
        Config(),
        Config(weights=wild_weights(), windows="half-cycle"),
        Config(weights=wild_weights(1), rate_hz=16000),
    ):
        heart = heart_pcm(5, config.rate_hz, rate_bpm=120) // 2
        hum = 9000 * np.sin(2 * np.pi * 50.2 * np.arange(len(heart)) / config.rate_hz)
        limits = extremes(1, config.rate_hz).values()
        samples = np.concatenate([heart, heart + hum.astype(np.int16), *limits])
        plain = binding.Kernel(replace(config, portable=True, energy_blocks=50))
        expected = Trace.from_frames(plain.process(samples), None)
        for block in (77, 20000):  # a frame at a time, and in blocks of frames
            found = Trace.from_frames(program.run(samples, config, block), None)
            assert {stage: str(d) for stage, d in differences(found, expected).items() if d} == {}
