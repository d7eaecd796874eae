"""Write the C tables from the Python constants and a weights file."""

import argparse
import sys
import textwrap
from collections.abc import Iterable
from pathlib import Path

from edgeheart.errors import EdgeheartError
from edgeheart.files import write_text
from edgeheart.kernel import spec
from edgeheart.kernel.config import Config
from edgeheart.kernel.weights import SHIPPED_PATH, Weights

FOLDER = Path(__file__).resolve().parents[2] / "csrc" / "kernel"
NOTICE = "/* Written by `make tables`. Do not edit. */\n/* clang-format off */\n"
# edgeheart.h states these, so they are only checked.
PUBLIC = ("KERNEL_REVISION", "FRAME_MS", "BANDS", "OUTPUTS")
TABLES = {
    "eh_shannon_table_q16": spec.SHANNON_Q16,
    "eh_log2_table_q10": spec.LOG2_Q10,
    "eh_sigmoid_table_q15": spec.SIGMOID_Q15,
}


def _array(values: Iterable[int]) -> str:
    text = ", ".join(map(str, values))
    return "{\n" + textwrap.fill(text, 100, initial_indent="    ", subsequent_indent="    ") + "\n}"


def sources(weights: Weights) -> dict[str, str]:
    """The text of each generated file, by name."""
    pairs, biases = weights.packed
    config = Config(weights=weights)
    constants = {n: v for n, v in vars(spec).items() if n.isupper() and isinstance(v, int)}
    checked = {name: constants.pop(name) for name in PUBLIC}
    checked |= {"WEIGHT_COUNT": 2 * len(pairs), "BIAS_COUNT": len(biases)}
    header = [
        '#ifndef EH_TABLES_H\n#define EH_TABLES_H\n\n#include "edgeheart.h"\n',
        "#if " + " || \\\n    ".join(f"EH_{name} != {value}" for name, value in checked.items()),
        '#error "edgeheart.h disagrees with the tables"\n#endif\n',
        *(
            f"#define EH_{name} {f'({value})' if value < 0 else value}"
            for name, value in constants.items()
        ),
        f"#define EH_DEFAULT_CLIP_LEVEL {config.clip_level}",
        "#define EH_DEFAULT_HIGHPASS {{{}, {}, {}}}".format(*config.highpass),
        "#define EH_DEFAULT_LOWPASS {{{}, {}, {}}}\n".format(*config.lowpass),
        *(f"extern const int16_t {name}[{len(table)}];" for name, table in TABLES.items()),
        "\n#endif\n",
    ]
    tables = (f"\nconst int16_t {n}[{len(t)}] = {_array(t)};\n" for n, t in TABLES.items())
    return {
        "tables.h": NOTICE + "\n".join(header),
        "tables.c": NOTICE + '#include "tables.h"\n' + "".join(tables),
        "weights.c": f'{NOTICE}#include "edgeheart.h"\n\nconst eh_weights eh_default_weights = '
        f"{{0x{weights.hash:08X}U, {_array(biases)}, {_array(pairs)}}};\n",
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.tables", description=__doc__)
    parser.add_argument("--weights", type=Path, default=SHIPPED_PATH)
    parser.add_argument("--out", type=Path, default=FOLDER, help="the folder to write them in")
    args = parser.parse_args()
    try:
        for name, text in sources(Weights.load(args.weights)).items():
            write_text(args.out / name, text, overwrite=True)
    except EdgeheartError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
