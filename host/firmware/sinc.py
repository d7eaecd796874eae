"""Write the resampler's table for C: `python -m firmware.sinc`."""

from pathlib import Path

from edgeheart.convert import sinc_q14
from edgeheart.files import write_text

PATH = Path(__file__).resolve().parents[2] / "csrc" / "convert" / "sinc.h"


def source() -> str:
    table = sinc_q14()
    rows = "".join(f"    {', '.join(map(str, row))},\n" for row in table)
    return (
        "/* Written by `make sinc`. Do not edit. */\n/* clang-format off */\n"
        "#ifndef EH_SINC_H\n#define EH_SINC_H\n\n#include <stdint.h>\n\n"
        f"static const int16_t sinc_q14[{len(table)} * {table.shape[1]}] = {{\n{rows}}};\n\n"
        "#endif\n"
    )


if __name__ == "__main__":
    write_text(PATH, source(), overwrite=True)
