"""Run the kernel under qemu-user, on processors that Unicorn lacks or that run Linux."""

import re
import subprocess
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgeheart.arrays import Pcm
from edgeheart.kernel import Config, spec
from edgeheart.kernel.binding import FRAME
from edgeheart.kernel.trace import Frames
from mcu import STAGES
from mcu_images import ROOT, output


@dataclass(frozen=True)
class Processor:
    name: str
    compiler: str  # and its options
    emulator: str


AARCH64 = Processor("AArch64", "aarch64-linux-gnu-gcc -fno-pie -no-pie", "qemu-aarch64")
ARMV7 = Processor("ARMv7", "arm-none-eabi-gcc -march=armv7-a+simd -mfloat-abi=softfp", "qemu-arm")
XTENSA = Processor("Xtensa", "xtensa-lx106-elf-gcc", "qemu-xtensa -cpu lx106 -xtensa-abi-call0")


@dataclass(frozen=True)
class Program:
    processor: Processor
    path: Path

    @classmethod
    def build(
        cls, processor: Processor, folder: Path, options: str = "-O2", root: Path = ROOT
    ) -> "Program":
        """From the kernel in the tree at `root`."""
        output(
            *f"{processor.compiler} {options} -Wall -Wextra -Werror".split(),
            *("-ffreestanding", "-fbuiltin", "-static", "-nostdlib", "-Wl,-e,start"),
            f"-I{root}/csrc/include",
            *sorted(root.glob("csrc/kernel/*.c")),
            *(ROOT / "bench/qemu_user.c", ROOT / "bench/bare.c", "-lgcc"),
            *("-o", folder / processor.name),
        )
        return cls(processor, folder / processor.name)

    def run(self, samples: Pcm, config: Config, block: int, *options: str) -> Frames:
        """Feed `block` samples at a time. The config gives rate, windows, portable and weights."""
        given = config.rate_hz, config.windows == "half-cycle", config.portable, block, 0, 0
        pairs, biases = config.weights.packed
        stored = np.concatenate([np.array(given, np.uint16).view(np.int16), biases, pairs, samples])
        command = [*self.processor.emulator.split(), *options, str(self.path)]
        done = subprocess.run(command, input=stored.tobytes(), stdout=subprocess.PIPE, check=True)
        return np.frombuffer(done.stdout, FRAME)

    def count(self, samples: Pcm) -> dict[str, float]:
        """Each stage's instructions for a second of 4 kHz sound, fed a frame at a time."""
        log = self.path.with_suffix(".log")
        self.run(samples, Config(), spec.FRAME_SAMPLES, "-d", "in_asm,exec,nochain", "-D", str(log))
        lengths, by_stage = Counter[int](), Counter[str]()
        first, stage = None, "start"
        with log.open() as lines:
            for line in lines:
                if ran := re.match(r"Trace .*\[\w+/(\w+)/.*\] (\w*)", line):
                    first, stage = None, STAGES.get(ran[2], stage)
                    by_stage[stage] += lengths[int(ran[1], 16)]
                elif line.startswith("0x"):  # an instruction of a block as it is translated
                    if first is None:
                        first = int(line.split(":")[0], 16)
                        lengths[first] = 0
                    lengths[first] += 1
        log.unlink()
        del by_stage["start"]
        return {stage: n * spec.RATE_HZ / len(samples) for stage, n in by_stage.items()}
