"""The network's weights, and the file that stores them."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from edgeheart.arrays import Ints
from edgeheart.errors import InputError
from edgeheart.files import write_text
from edgeheart.kernel import spec

FORMAT, VERSION = "edgeheart-weights", 1
SHIPPED_PATH = Path(__file__).with_name("weights.json")


@dataclass(frozen=True, eq=False)
class Weights:
    """For each layer, a matrix of 8-bit weights in Q6 and a vector of 16-bit biases in Q10."""

    matrices: Mapping[str, Ints]
    biases: Mapping[str, Ints]

    def __post_init__(self) -> None:
        for name, shape in spec.LAYER_SHAPES.items():
            for values, wanted, limit in (
                (self.matrices[name], shape, 127),
                (self.biases[name], shape[:1], 32767),
            ):
                whole = values.dtype.kind == "i"
                if values.shape != wanted or not whole or np.abs(values).max() > limit:
                    raise InputError(f"layer {name} needs {wanted} whole numbers within ±{limit}")

    @cached_property
    def packed(self) -> tuple[np.ndarray, np.ndarray]:
        """All weights and all biases, as `eh_weights` stores them."""
        matrices = [self.matrices[name] for name in spec.LAYER_SHAPES]
        pairs = np.concatenate([(128 + m[::2] + 256 * m[1::2]).ravel() for m in matrices])
        biases = np.concatenate([self.biases[name] for name in spec.LAYER_SHAPES])
        return pairs.astype(np.int16), biases.astype(np.int16)

    @cached_property
    def hash(self) -> int:
        """CRC-32 of the weights and then the biases, little-endian. A device reports it."""
        return zlib.crc32(np.concatenate(self.packed).astype("<i2").tobytes())

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write JSON, one layer a line."""
        layers = ",\n".join(
            f'"{name}":'
            + json.dumps(
                {"matrix": self.matrices[name].tolist(), "bias": self.biases[name].tolist()},
                separators=(",", ":"),
            )
            for name in spec.LAYER_SHAPES
        )
        text = f'{{"format":"{FORMAT}","version":{VERSION},"layers":{{\n{layers}\n}}}}\n'
        write_text(Path(path), text, overwrite=overwrite)

    @classmethod
    def load(cls, path: str | Path) -> "Weights":
        """Read what `save` wrote."""
        try:
            stored = json.loads(Path(path).read_bytes())
            if stored["format"] != FORMAT:
                raise InputError(f"its format is {stored['format']!r}")
            if stored["version"] != VERSION:
                raise InputError(
                    f"it has version {stored['version']}; this release reads {VERSION}"
                )
            layers = stored["layers"]
            return cls(
                {name: np.array(layers[name]["matrix"]) for name in spec.LAYER_SHAPES},
                {name: np.array(layers[name]["bias"]) for name in spec.LAYER_SHAPES},
            )
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        except (KeyError, TypeError, ValueError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{path} is not a usable weights file: {cause}") from error


@cache
def shipped_weights() -> Weights:
    """The weights that are compiled into the kernel."""
    return Weights.load(SHIPPED_PATH)
