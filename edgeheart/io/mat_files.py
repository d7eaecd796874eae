"""The variables of a MATLAB file of any version, as plain Python."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.errors import InputError
from edgeheart.io.source import MOST_SAMPLES, check_size

# A value is a 2-D array of real numbers, a string, a dict for a struct, a list for a cell or a
# struct array (column by column) or for rows of text, or None for anything else, such as an object.
Variables: TypeAlias = dict[str, Any]

_HEADER_BYTES = 128
_COMPRESSED = 15
_OBJECT_CLASSES = (16, 17)  # function handles; and datetime, table, string and their like
_MOST_BYTES = 8 * MOST_SAMPLES
_MOST_ITEMS = 1_000_000  # cells and fields


def _numbers(array: Any) -> Any:
    array = np.atleast_2d(array.squeeze() if array.ndim > 2 else array)
    return array if array.dtype.kind in "iuf" and array.ndim == 2 else None


def _text(rows: list[str]) -> str | list[str]:
    rows = [row.strip("\0 ") for row in rows]
    return rows if len(rows) > 1 else "".join(rows)


def _from_scipy(value: Any) -> Any:
    if not isinstance(value, np.ndarray) or type(value).__name__.startswith("MatlabOpaque"):
        return None
    items = value.ravel(order="F") if value.dtype.kind in "OVU" else value
    if value.dtype.names:
        structs = [{name: _from_scipy(x[name]) for name in value.dtype.names} for x in items]
        return structs[0] if len(structs) == 1 else structs
    if value.dtype.kind == "O":
        return [_from_scipy(item) for item in items]
    return _text(items.tolist()) if value.dtype.kind == "U" else _numbers(value)


def _elements(file: BinaryIO, order: str) -> Iterator[bytes]:
    """Each variable, unpacked, once its stated size is known to be within the limit."""
    total = 0
    while len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(order + "II", tag)
        if not size:
            continue
        data, unpacker = file.read(size), zlib.decompressobj()
        if len(data) < size:
            raise EOFError("it is cut short")
        start = (
            zlib.decompressobj().decompress(data, 256) if kind == _COMPRESSED else tag + data[:248]
        )
        _, size, _, _, flags, _, _, shape_bytes = struct.unpack_from(order + "8I", start)
        if flags & 0xFF in _OBJECT_CLASSES:
            continue
        shape = struct.unpack_from(f"{order}{min(shape_bytes // 4, 32)}I", start, 32)
        total += size
        if flags & 0xFF != 5:  # a sparse matrix holds less than its shape
            check_size(math.prod(shape), 1)
        if total > _MOST_BYTES:
            check_size(total // 8, 1)
        yield unpacker.decompress(data, size + 8) if kind == _COMPRESSED else tag + data


def _before_7_3(file: BinaryIO) -> Variables:
    from scipy.io import loadmat, whosmat

    header = file.read(_HEADER_BYTES)
    if header[-2:] in (b"IM", b"MI") and 0 not in header[:4]:
        order = "<" if header[-2:] == b"IM" else ">"
        files: Any = (io.BytesIO(header + element) for element in _elements(file, order))
    else:  # version 4
        file.seek(0)
        check_size(sum(math.prod(map(int, shape)) for _, shape, _ in whosmat(file)), 1)
        files = [file]
    return {
        name: _from_scipy(value)
        for one in files
        for name, value in loadmat(one).items()
        if not name.startswith("__")
    }


class _Hdf5:
    """Version 7.3 is HDF5, with arrays transposed, and cells as references."""

    def __init__(self, file: Any) -> None:
        self._file, self._samples, self._items = file, 0, 0

    def fields(self, group: Any) -> dict[str, Any]:
        import h5py

        names = [x for x in group if isinstance(group.get(x, getlink=True), h5py.HardLink)]
        return {name: group[name] for name in names if not name.startswith("#")}

    def value(self, node: Any) -> Any:
        import h5py

        self._items += 1
        if self._items > _MOST_ITEMS:
            raise InputError(f"it has over {_MOST_ITEMS:,} cells and fields, the limit")
        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if {"MATLAB_object_decode", "MATLAB_sparse", "MATLAB_empty"} & set(node.attrs):
            return None
        if isinstance(node, h5py.Group):
            return self._struct(self.fields(node))
        if node.external or node.is_virtual:  # its samples are in other files
            return None
        self._samples += node.size * math.ceil(node.dtype.itemsize / 8)
        check_size(self._samples, 1)
        array = np.asarray(node[()])
        if h5py.check_ref_dtype(node.dtype):
            return [self.value(self._file[ref]) if ref else None for ref in array.ravel()]
        if kind == "char":
            rows = np.atleast_2d(array.T).astype("<u2")
            return _text([row.tobytes().decode("utf-16-le", "replace") for row in rows])
        return _numbers(array.T)

    def _struct(self, nodes: dict[str, Any]) -> Any:
        fields = {name: self.value(node) for name, node in nodes.items()}
        # Each field of a struct array is a list with no class of its own.
        if fields and all(
            isinstance(fields[name], list) and "MATLAB_class" not in node.attrs
            for name, node in nodes.items()
        ):
            return [dict(zip(fields, x, strict=True)) for x in zip(*fields.values(), strict=True)]
        return fields


def read_variables(path: Path) -> Variables:
    with path.open("rb") as file:
        head = file.read(520)
        file.seek(0)
        try:
            if b"\x89HDF" not in (head[:4], head[512:516]):
                with warnings.catch_warnings(action="ignore"):
                    return _before_7_3(file)
            import h5py

            with h5py.File(file, "r") as hdf5:
                reader = _Hdf5(hdf5)
                return {name: reader.value(node) for name, node in reader.fields(hdf5).items()}
        except (InputError, MemoryError):
            raise
        except Exception as error:  # the readers fail in many ways
            raise InputError(f"it is not a whole MATLAB file ({error})") from error


def array_in(variables: Variables, name: str, shape: tuple[int, ...] | None = None) -> Floats:
    value = variables.get(name)
    if not isinstance(value, np.ndarray) or not value.size or shape not in (None, value.shape):
        raise InputError(f"its variable {name} is not the array of numbers that it should be")
    return value


def strings_in(variables: Variables, name: str) -> list[str]:
    """The rows of a character array, or the strings of a cell; none if it is neither."""
    value = variables.get(name)
    values = value if isinstance(value, list) else [value]
    return list(map(str, values)) if all(isinstance(x, str) for x in values) else []
