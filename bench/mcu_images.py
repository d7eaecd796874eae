"""Build the kernel for a microcontroller, with any compiler and options."""

import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FLASH, RAM, SIZE = 0x10000, 0x2000_0000, 0x20000

# The dense layers come first, `offset` bytes after a whole word, or as near as they allow.
_LAYOUT = """SECTIONS {{
    .text {flash:#x} : {{
        . += {offset};
        *(.text.eh_dense_tuned*) *(.text .text.*) *(.rodata .rodata.* .srodata .srodata.*)
    }}
    .bss {ram:#x} : {{ *(.sbss .sbss.* .bss .bss.* COMMON) }}
    /DISCARD/ : {{ *(.ARM.exidx*) *(.eh_frame) }}
}}"""


@dataclass(frozen=True)
class Core:
    name: str
    tools: str
    flags: str
    energy_rate_hz: int

    @property
    def arm(self) -> bool:
        return self.tools.startswith("arm")


def _cortex(name: str, energy_rate_hz: int, flags: str = "") -> Core:
    flags = f"-mcpu=cortex-{name.lower()} -mthumb {flags}"
    return Core(f"Cortex-{name}", "arm-none-eabi-", flags, energy_rate_hz)


M0, M3, M4 = _cortex("M0", 500), _cortex("M3", 1000), _cortex("M4", 4000)
M7, M33 = _cortex("M7", 4000), _cortex("M33", 2000, "-mno-unaligned-access")
RV32 = Core("rv32imc", "riscv64-unknown-elf-", "-march=rv32imc -mabi=ilp32 -ffreestanding", 4000)


@dataclass(frozen=True)
class Image:
    """The whole public API, linked with whatever it takes from the compiler's libraries."""

    core: Core
    code: bytes
    symbols: dict[str, tuple[int, int]]  # address and size

    @property
    def energy_bytes(self) -> int:
        return sum(self.symbols[name][1] for name in ("energy", "history", "sums", "squares"))


def output(*command: object, cwd: Path | None = None) -> str:
    """Run a tool, and return what it prints."""
    words = list(map(str, command))
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, cwd=cwd).stdout


@cache
def _library(core: Core, name: str) -> Path:
    return Path(output(core.tools + "gcc", *core.flags.split(), f"-print-file-name={name}").strip())


@dataclass(frozen=True)
class Toolchain:
    """GCC, or clang with lld and GCC's libraries."""

    core: Core
    compiler: str = "gcc"
    options: str = "-O2"

    def _command(self) -> list[str]:
        flags = f"{self.core.flags} {self.options} -ffunction-sections -fdata-sections".split()
        if self.compiler == "gcc":
            return [self.core.tools + "gcc", *flags]
        target = "arm-none-eabi" if self.core.arm else "riscv32-unknown-elf"
        return ["clang", f"--target={target}", *flags]

    def compile(self, sources: Sequence[Path], folder: Path, *flags: str) -> list[Path]:
        """An object file in `folder` for each source."""
        if self.compiler == "clang" and self.core.arm:
            flags = (*flags, "-fshort-enums", "-ffreestanding", "-fbuiltin")
        output(*self._command(), *flags, "-c", *sources, cwd=folder)
        return [folder / f"{source.stem}.o" for source in sources]

    def link(self, objects: Sequence[Path], roots: Sequence[str], offset: int = 0) -> Image:
        """Keep the symbols in `roots`, and what they need."""
        core = self.core
        script, elf, binary = (objects[0].with_name(f"image.{x}") for x in ("ld", "elf", "bin"))
        script.write_text(_LAYOUT.format(flash=FLASH, ram=RAM, offset=offset))
        libraries = ("libc_nano.a", "libgcc.a") if core.arm else ("libgcc.a",)
        output(
            *self._command(),
            *(["-fuse-ld=lld"] if self.compiler == "clang" else ["-Wl,--no-warn-execstack"]),
            "-nostdlib",
            f"-Wl,--gc-sections,--no-relax,-e,{roots[0]},-T,{script}",
            *(f"-Wl,-u,{name}" for name in roots),
            *objects,
            *(_library(core, name) for name in libraries),
            "-o",
            elf,
        )
        output(core.tools + "objcopy", "-O", "binary", "-j", ".text", elf, binary)
        rows = (line.split() for line in output(core.tools + "nm", "-S", elf).splitlines())
        symbols = {row[3]: (int(row[0], 16), int(row[1], 16)) for row in rows if len(row) == 4}
        return Image(core, binary.read_bytes(), symbols)


ENTRIES = ("start", "step", "frame", "samples")  # of mcu.c


def compile_kernel(toolchain: Toolchain, folder: Path, root: Path = ROOT) -> list[Path]:
    """Every source of the kernel in the tree at `root`, and that tree's mcu.c."""
    sources = [*sorted(root.glob("csrc/kernel/*.c")), root / "bench/mcu.c"]
    if not toolchain.core.arm and (root / "bench/bare.c").exists():  # the release has it in mcu.c
        sources.append(root / "bench/bare.c")
    rate = f"-DENERGY_RATE_HZ={toolchain.core.energy_rate_hz}"
    return toolchain.compile(sources, folder, rate, f"-I{root}/csrc/include")


def build(core: Core, folder: Path, options: str = "-O2", root: Path = ROOT) -> Image:
    """The image that the figures and the budgets are measured on."""
    toolchain = Toolchain(core, "gcc", options)
    api = re.findall(r"^\w.* \*?(eh_\w+)\(", (root / "csrc/include/edgeheart.h").read_text(), re.M)
    return toolchain.link(compile_kernel(toolchain, folder, root), [*ENTRIES, *api])
