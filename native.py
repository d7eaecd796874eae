"""How cffi compiles csrc into `edgeheart.kernel._native`. The package build runs this."""

import os
import re
from pathlib import Path

from cffi import FFI

HEADERS = [
    Path("csrc/include/edgeheart.h"),
    Path("csrc/include/edgeheart_link.h"),
    Path("csrc/link/frames.h"),
    Path("csrc/boards/sim/sim.h"),
    Path("edgeheart/kernel/glue.h"),
]
SOURCES = [
    source
    for folder in ("kernel", "link", "boards/sim")
    for source in sorted(Path("csrc", folder).glob("*.c"))
]
OPTIONS = ["-O3", "-funroll-loops", "-fno-wrapv", "-fno-trapping-math", "-fvisibility=hidden"]


def declarations(header: Path) -> str:
    """A header as cffi can read it: no function bodies, and no directives but whole numbers."""
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", header.read_text("utf-8"), flags=re.S)
    text = re.sub(r"^static (.*?\))\n\{.*?^\}", r"\1;", text, flags=re.S | re.M)
    return re.sub(r"^#(?!define \w+ \d+\b)(.*\\\n)*.*", "", text, flags=re.M)


builder = FFI()
builder.cdef("\n".join(map(declarations, HEADERS)))
builder.set_source(
    "edgeheart.kernel._native",
    "".join(f'#include "{header.as_posix()}"\n' for header in HEADERS),
    sources=[source.as_posix() for source in SOURCES],
    include_dirs=[".", "csrc/include"],
    depends=[path.as_posix() for path in (*HEADERS, *Path("csrc").rglob("*.h"))],
    extra_compile_args=["/std:c11"] if os.name == "nt" else OPTIONS,
)
