"""Run the kernel's images for microcontrollers in Unicorn, and count what they do."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import unicorn
from unicorn import arm_const, riscv_const

from edgeheart import load
from edgeheart.arrays import Pcm
from edgeheart.kernel import Config, spec
from edgeheart.kernel.binding import FRAME
from edgeheart.kernel.recordings import kernel_input
from edgeheart.kernel.trace import Frames
from mcu_images import FLASH, M0, M4, RAM, ROOT, RV32, SIZE, Image, build

__all__ = ["M0", "M4", "ROOT", "RV32", "Counts", "Machine", "build", "measure", "run"]

STOP = FLASH + SIZE - 4
STACK_BYTES = 4096
STAGES = {
    "eh_input_take": "input",
    "eh_bands_run": "bands",
    "eh_envelope_run": "envelope",
    "eh_network_run": "network",
    "eh_decoder_run": "decoder",
    "eh_events_hear": "events",
    "eh_events_run": "events",
    "eh_energy_run": "energy",
}


@dataclass(frozen=True)
class Counts:
    frames: Frames
    by_stage: dict[str, float]  # instructions for each second of sound
    by_function: dict[str, float]
    by_frame: list[int]
    stack_bytes: int

    @property
    def worst_frame(self) -> int:
        return max(self.by_frame)

    @property
    def total(self) -> float:
        return sum(self.by_stage.values())


def _instructions(code: bytes, arm: bool) -> int:
    """How many there are in a run of two- and four-byte instructions."""
    at = count = 0
    while at < len(code):
        wide = code[at + 1] >= 0xE8 if arm else code[at] & 3 == 3
        at, count = at + (4 if wide else 2), count + 1
    return count


class Machine:
    """One core with an image in its flash."""

    def __init__(self, image: Image) -> None:
        self.image = image
        if image.core.arm:
            self.cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
            model = image.core.name.upper().replace("-", "_")
            self.cpu.ctl_set_cpu_model(getattr(arm_const, f"UC_CPU_ARM_{model}"))
            self._registers = [
                getattr(arm_const, f"UC_ARM_REG_{r}") for r in ("SP", "LR", "R0", "R1", "R2", "R3")
            ]
        else:
            self.cpu = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
            self._registers = [
                getattr(riscv_const, f"UC_RISCV_REG_{r}")
                for r in ("SP", "RA", "A0", "A1", "A2", "A3")
            ]
        self.cpu.mem_map(FLASH, SIZE)
        self.cpu.mem_map(RAM, SIZE)
        self.cpu.mem_write(FLASH, image.code)
        self.cpu.mem_write(RAM + SIZE - STACK_BYTES, b"\xa5" * STACK_BYTES)
        self._blocks: list[tuple[int, int]] = []
        self._lengths: dict[tuple[int, int], int] = {}

    def call(self, name: str, *arguments: int) -> int:
        thumb = self.image.core.arm
        for register, value in zip(
            self._registers, (RAM + SIZE, STOP | thumb, *arguments), strict=False
        ):
            self.cpu.reg_write(register, value)
        self._blocks.clear()
        self.cpu.emu_start(self.image.symbols[name][0] | thumb, STOP)
        return int(self.cpu.reg_read(self._registers[2]))

    def watch(self) -> None:
        """Note from now on which code runs. Call it before anything has run."""
        note = self._blocks.append

        def on_block(_cpu: Any, address: int, size: int, _user: None) -> None:
            note((address, size))

        self.cpu.hook_add(unicorn.UC_HOOK_BLOCK, on_block)

    def executed(self) -> Iterator[tuple[int, int]]:
        """The address and the instructions of each straight run of code in the last call."""
        for block in self._blocks:
            if block not in self._lengths:
                code = self.image.code[block[0] - FLASH :][: block[1]]
                self._lengths[block] = _instructions(code, self.image.core.arm)
            yield block[0], self._lengths[block]

    @property
    def stack_bytes(self) -> int:
        stack = self.cpu.mem_read(RAM + SIZE - STACK_BYTES, STACK_BYTES)
        return len(bytes(stack).lstrip(b"\xa5"))


def _steps(machine: Machine, samples: Pcm, config: Config) -> Iterator[bytes]:
    """Feed 4 kHz samples a frame at a time, and yield each eh_frame."""
    weights_at, (pairs, biases) = RAM + SIZE // 2, config.weights.packed
    machine.cpu.mem_write(weights_at, bytes(4) + biases.tobytes() + pairs.tobytes())
    settings = config.windows == "half-cycle", config.portable, weights_at, config.idle
    if machine.call("start", *settings):
        raise RuntimeError("the kernel refused its settings")
    frame_at = machine.call("frame")
    for frame in config.whole_frames(samples):
        machine.cpu.mem_write(machine.image.symbols["samples"][0], frame.tobytes())
        machine.call("step")
        yield bytes(machine.cpu.mem_read(frame_at, FRAME.itemsize))


def _as_frames(stored: list[bytes]) -> Frames:
    frames = np.frombuffer(bytearray(b"".join(stored)), FRAME)
    frames["time_ms"] -= spec.FRAME_MS  # read after the clock had moved on
    return frames


def run(image: Image, samples: Pcm, config: Config) -> Frames:
    """As `measure`, but quickly and with no counts."""
    return _as_frames(list(_steps(Machine(image), samples, config)))


def measure(image: Image, samples: Pcm, config: Config | None = None) -> Counts:
    """Count the work on 4 kHz samples. The config gives windows, portable, weights and idle."""
    machine, symbols = Machine(image), image.symbols
    machine.watch()
    entries = {symbols[name][0]: stage for name, stage in STAGES.items()}
    by_stage, by_address, totals, frames = Counter[str](), Counter[int](), [], []
    for frame in _steps(machine, samples, config or Config()):
        frames.append(frame)
        stage, before = "input", by_stage.total()
        for address, count in machine.executed():
            stage = entries.get(address, stage)
            by_stage[stage] += count
            by_address[address] += count
        totals.append(by_stage.total() - before)

    seconds = len(totals) * spec.FRAME_MS / 1000
    by_function = {
        name: sum(n for at, n in by_address.items() if start <= at < start + size) / seconds
        for name, (start, size) in symbols.items()
    }
    per_second = {stage: count / seconds for stage, count in by_stage.items()}
    return Counts(_as_frames(frames), per_second, by_function, totals, machine.stack_bytes)


def real_sound(data: Path) -> Pcm:
    """The 20 s that the figures and the budgets are measured on: a child at 103 bpm, with noise."""
    return kernel_input(load(data / "circor/val/50026_AV.flac"))[0][0][: 20 * spec.RATE_HZ]
