"""The two C files that hold a network and the settings to start from."""

import textwrap
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from edgeheart.kernel import Config, Weights
from edgeheart.kernel.binding import config_fields

_NOTICE = "/* Written by `edgeheart export`. Export again rather than edit it. */\n"
_ENERGY_RATES_HZ = (500, 1000, 2000, 4000)


def _literal(value: int | Iterable[Any]) -> str:
    if isinstance(value, Iterable):
        return "{" + ", ".join(map(_literal, value)) + "}"
    return str(int(value))


def weights_source(weights: Weights) -> str:
    """In place of kernel/weights.c."""
    pairs, biases = weights.packed
    values = textwrap.fill(f"{{0x{weights.hash:08X}U, {_literal(biases)}, {_literal(pairs)}}}", 100)
    return f'{_NOTICE}#include "edgeheart.h"\n\nconst eh_weights eh_default_weights =\n{values};\n'


def defaults_source(config: Config) -> str:
    """In place of kernel/defaults.c. The energy band's filters differ with the rate of the sums."""
    fields = "".join(
        f"        .{name} = {_literal(value)},\n" for name, value in config_fields(config).items()
    )
    bands = "".join(
        f"        {_literal(replace(config, energy_rate_hz=rate_hz).energy_filters)},\n"
        for rate_hz in _ENERGY_RATES_HZ
    )
    row = " + ".join(f"(rate_hz > {rate_hz})" for rate_hz in _ENERGY_RATES_HZ[:-1])
    return f"""{_NOTICE}#include "edgeheart.h"

eh_config eh_default_config(void)
{{
    const eh_config config = {{
        .weights = &eh_default_weights,
{fields}    }};
    return config;
}}

void eh_default_energy_band(uint16_t rate_hz, eh_biquad band[2])
{{
    static const eh_biquad bands[][2] = {{
{bands}    }};
    const int row = {row};
    band[0] = bands[row][0];
    band[1] = bands[row][1];
}}
"""
