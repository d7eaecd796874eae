"""The kernel is bit-exact however a firmware builds it, and builds or says why it cannot."""

import os
import re
import subprocess
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import mcu
from edgeheart.kernel import Config, binding
from edgeheart.kernel.trace import Trace
from edgeheart.kernel.verify import differences
from mcu_images import ENTRIES, M0, M3, M4, M7, M33, RV32, Toolchain, compile_kernel
from signals import extremes, heart_pcm, wild_weights
from support import ROOT, need_tool

SOURCES = sorted(ROOT.glob("csrc/kernel/*.c"))
LEVELS = {
    "O0": "-O0",
    "Og": "-Og -fno-omit-frame-pointer -fstack-protector-all",
    "Os": "-Os -fno-omit-frame-pointer",
    "O2": "-O2",
    "LTO": "-Os -flto",
}
WARNINGS = "-Wall -Wextra -Werror"


@cache
def cases(energy_rate_hz):
    """Hum and beats with the shipped weights, then every limit with weights that saturate."""
    pieces = np.concatenate([signal[1900:2140] for signal in extremes(1).values()])
    hum = (9000 * np.sin(2 * np.pi * 50.3 * np.arange(6000) / 4000)).astype(np.int16)
    found = []
    for samples, config in (
        (hum, Config()),
        (heart_pcm(3, rate_bpm=150), Config()),
        (pieces, Config(weights=wild_weights(), windows="half-cycle")),
    ):
        config = replace(config, energy_rate_hz=energy_rate_hz, energy_blocks=50)
        frames = binding.Kernel(replace(config, portable=True)).process(samples)
        found.append((samples, config, Trace.from_frames(frames, None)))
    return found


def assert_exact(image):
    for samples, config, expected in cases(image.core.energy_rate_hz):
        found = Trace.from_frames(mcu.run(image, samples, config), None)
        assert {stage: str(d) for stage, d in differences(found, expected).items() if d} == {}


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("core", [M0, M3, M4, M7, M33], ids=lambda core: core.name)
def test_cortex_m_at_both_alignments(core, compiler, level, tmp_path):
    if level != "Os" and not os.environ.get("CI"):
        pytest.skip("the levels other than -Os take two minutes, so they run only with CI set")
    for tool in ("arm-none-eabi-gcc", *(("clang", "ld.lld") if compiler == "clang" else ())):
        need_tool(tool)
    toolchain = Toolchain(core, compiler, f"{LEVELS[level]} {WARNINGS} -falign-functions=2")
    objects = compile_kernel(toolchain, tmp_path)
    for offset in (0, 2):
        image = toolchain.link(objects, ENTRIES, offset)
        if core != M3:  # which has no assembly
            assert image.symbols["eh_dense_tuned"][0] % 4 == offset
        assert_exact(image)


@pytest.mark.parametrize("level", ["Og", "Os"])
def test_rv32_as_esp_idf_builds_it(level, tmp_path):
    need_tool(RV32.tools + "gcc")
    assert_exact(mcu.build(RV32, tmp_path, f"{LEVELS[level]} {WARNINGS}"))


def clang(*arguments):
    command = [need_tool("clang"), "-fsyntax-only", "-ffreestanding", f"-I{ROOT}/csrc/include"]
    return subprocess.run([*command, *arguments], capture_output=True, text=True, timeout=300)


def test_the_dialect_of_msvc():
    """With no /std option it has no GNU extensions, no __STDC_VERSION__ and no `restrict`."""
    windows = "--target=x86_64-pc-windows-msvc"
    done = clang(windows, "-std=c99", "-pedantic", "-Wvla", "-Wgnu", "-Werror", *SOURCES)
    assert done.returncode == 0, done.stderr
    text = clang(windows, "-std=gnu89", "-E", *SOURCES).stdout
    assert "eh_bands_run" in text
    assert re.findall(r"\b(?:restrict|__attribute__|__asm__|__builtin_\w+)\b", text) == []


def test_a_16_bit_int_stops_the_build_with_a_sentence():
    done = clang("--target=msp430", "-xc", ROOT / "csrc/include/edgeheart.h")
    assert done.returncode
    assert "needs a 32-bit processor" in done.stderr
