"""Instructions and bytes on microcontrollers and on AArch64, beside the release and CMSIS-DSP."""

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import mcu
import peer_cmsis
from edgeheart.kernel import Config, spec
from edgeheart.kernel.stream import to_pcm
from figures import markdown
from idle_trials import room
from last_release import released_tree
from mcu_images import M0, M4, ROOT, RV32, Core, Image, output
from qemu_user import AARCH64, XTENSA, Processor, Program

Table = Iterator[tuple[str, ...]]
CORES = M0, M4, RV32
_FRAMES_A_SECOND = 1000 // spec.FRAME_MS
_PRODUCTS = sum(rows * columns for rows, columns in spec.LAYER_SHAPES.values())
# The functions of each loop, its products in a frame, and its arithmetic alone on each core.
_LOOPS = {
    "Dense layers": ("eh_dense", _PRODUCTS, (2, 0.5, 2)),
    "Decimating filters": ("decimate", 4 * (40 + 20 + 10 + 5), (2, 1, 2)),
    "Biquads": ("biquad", 6 * spec.ENVELOPE_SAMPLES, (8, 1, 5)),
}


@cache
def image(core: Core, options: str = "-O2", root: Path = ROOT) -> Image:
    with TemporaryDirectory() as folder:
        return mcu.build(core, Path(folder), options, root)


@cache
def listening(core: Core, data: Path) -> mcu.Counts:
    return mcu.measure(image(core), mcu.real_sound(data))


def idle_instructions(core: Core) -> float:
    """For a second of steady noise, after the first five, with the wakings that it brings."""
    counts = mcu.measure(image(core), room(65), Config(idle=True))
    return float(np.mean(counts.by_frame[5 * _FRAMES_A_SECOND :]) * _FRAMES_A_SECOND)


def on_linux(processor: Processor, data: Path, options: str, root: Path = ROOT) -> dict[str, float]:
    with TemporaryDirectory() as folder:
        program = Program.build(processor, Path(folder), options, root)
        return program.count(mcu.real_sound(data)[: 2 * spec.RATE_HZ])


def _row(label: str, values: Iterable[float]) -> tuple[str, ...]:
    return label, *(f"{value:,.0f}" for value in values)


def _instructions(data: Path) -> Table:
    counts, sound = [listening(core, data) for core in CORES], mcu.real_sound(data)
    yield "Instructions for a second of sound", *(core.name for core in CORES)
    for stage in dict.fromkeys(mcu.STAGES.values()):
        yield _row(stage.capitalize(), (count.by_stage[stage] for count in counts))
    yield _row("**In all**", (count.total for count in counts))
    hum = 3 * sound.std() * np.sin(2 * np.pi * 50.2 * np.arange(len(sound)) / spec.RATE_HZ)
    for label, options, root, samples in (
        ("With loud hum at 50.2 Hz", "-O2", ROOT, to_pcm((sound + hum) / 2)),
        ("Built at -Os, as Arduino and Zephyr do", "-Os", ROOT, sound),
        ("The last release", "-O2", released_tree(), sound),
    ):
        yield _row(label, (mcu.measure(image(c, options, root), samples).total for c in CORES))
    idle = [idle_instructions(core) for core in CORES]
    yield "Idle", *(f"{n:,.0f} ({n / c.total:.0%})" for n, c in zip(idle, counts, strict=True))
    yield _row("The worst 20 ms block alone", (count.worst_frame for count in counts))


def _sizes(data: Path) -> Table:
    images = [image(core) for core in CORES]
    yield "Bytes", *(core.name for core in CORES)
    yield _row("Flash, with weights and library routines", (len(i.code) for i in images))
    yield _row("Flash at -Os", (len(image(core, "-Os").code) for core in CORES))
    yield _row("State", (i.symbols["kernel"][1] for i in images))
    yield _row("Peak stack", (listening(core, data).stack_bytes for core in CORES))
    yield (
        "Energy sums, for beats of 1 s",
        *(f"{i.energy_bytes:,} at {i.core.energy_rate_hz:,} Hz" for i in images),
    )


def _products(data: Path) -> Table:
    yield "Instructions a product (arithmetic alone)", *(core.name for core in CORES)
    for label, (prefix, products, least) in _LOOPS.items():
        spent = (
            sum(
                n
                for name, n in listening(core, data).by_function.items()
                if name.startswith(prefix)
            )
            for core in CORES
        )
        each = (n / _FRAMES_A_SECOND / products for n in spent)
        yield label, *(f"{n:.2f} ({x})" for n, x in zip(each, least, strict=True))


def beside_cmsis(data: Path) -> list[peer_cmsis.Comparison]:
    return peer_cmsis.compare(mcu.real_sound(data)[: 4 * spec.RATE_HZ])


def _cmsis(data: Path) -> Table:
    yield "Stage, and its equal", "Ours", "CMSIS-DSP", "Ratio", "Our error", "Its error"
    for c in beside_cmsis(data):
        yield (
            *_row(f"{c.stage}, `{c.function}`", (c.ours.instructions, c.theirs.instructions)),
            *(f"{c.ratio:.2f}", f"{c.ours.error:.2g}", f"{c.theirs.error:.2g}"),
        )


def _others(data: Path) -> Table:
    yield (
        "Instructions for a second of sound",
        "Network",
        "All stages",
        "Network against plain C",
        "Against the release",
    )
    for processor, options, builds in (
        (AARCH64, "-O3", {"NEON": "", "plain C": "-DEH_PLAIN_C"}),
        (XTENSA, "-O2", {"plain C": ""}),
    ):
        before = on_linux(processor, data, options, released_tree())
        now = {name: on_linux(processor, data, f"{options} {x}") for name, x in builds.items()}
        for name, found in (now | {"the last release": before}).items():
            whole = f"{sum(found.values()):,.0f}" if processor == AARCH64 else ""
            shares = (f"{found['network'] / x['network']:.3f}" for x in (now["plain C"], before))
            yield *_row(f"{processor.name}, {name}", [found["network"]]), whole, *shares


def figures(data: Path) -> dict[str, str]:
    millions, kilobytes = listening(M4, data).total / 1e6, len(image(M4).code) / 1024
    return {
        "mcu-compiler": output("arm-none-eabi-gcc", "-dumpversion").strip(),
        "mcu-instructions": markdown(_instructions(data)),
        "mcu-sizes": markdown(_sizes(data)),
        "mcu-products": markdown(_products(data)),
        "mcu-cmsis-version": peer_cmsis.VERSION,
        "mcu-cmsis": markdown(_cmsis(data)),
        "mcu-others": markdown(_others(data)),
        "headline-mcu": f"{millions:.2f} million instructions a second on an emulated Cortex-M4, "
        f"in {kilobytes:.1f} KB of flash",
    }
