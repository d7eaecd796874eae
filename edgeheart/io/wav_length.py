"""WAV files whose headers give the wrong length, as when a recorder loses power."""

import re
import struct
from typing import BinaryIO

_CHUNK_NAME = re.compile(rb"[A-Za-z_][A-Za-z\d _-]{3}")
_TAGS = (b"LIST", b"id3 ", b"ID3", b"TAG", b"APETAGEX")
_TAIL_BYTES = 1 << 16  # in which to look for tags after the sound
_LEAST_EXTRA_BYTES = 8  # fewer are padding


def _is_trailer(file: BinaryIO, at: int, size: int, order: str) -> bool:
    """Whether what starts here is a chunk, a tag or padding, and not more sound."""
    file.seek(at)
    start = file.read(8)
    if len(start) < _LEAST_EXTRA_BYTES or start.startswith(_TAGS):
        return True
    if _CHUNK_NAME.match(start) and struct.unpack(order + "I", start[4:])[0] <= size - at - 7:
        return True
    file.seek(at)
    return not any(piece.strip(b"\0") for piece in iter(lambda: file.read(1 << 20), b""))


def _end_of_sound(file: BinaryIO, start: int, size: int, order: str) -> int:
    """The end of the file, less a list of tags that ends it."""
    at = file.seek(max(start, size - _TAIL_BYTES))
    for found in re.finditer(rb"(?:LIST|id3 )(....)", file.read(), re.S):
        if 0 <= size - at - found.end() - struct.unpack(order + "I", found[1])[0] <= 1:
            return at + found.start()
    return size


def repair(file: BinaryIO, size: int) -> tuple[dict[int, bytes], str | None]:
    """The bytes that put a header right, by their place, and a warning."""
    head = file.read(12)
    if head[:4] not in (b"RIFF", b"RIFX", b"RF64") or head[8:] != b"WAVE":
        return {}, None
    order, at, long_size = ">" if head[:4] == b"RIFX" else "<", 12, None
    while len(chunk := file.read(8)) == 8:
        (declared,), at = struct.unpack(order + "I", chunk[4:]), at + 8
        if chunk[:4] == b"data":
            break
        if chunk[:4] == b"ds64":
            long_size = int.from_bytes(file.read(16)[8:], "little")
        at = file.seek(at + declared + declared % 2)
    else:
        return {}, None
    held, promised = size - at, declared if long_size is None else long_size
    wrong = "The header promises {} bytes of sound, but the file holds {}; they were kept."
    if promised > held:
        return {}, wrong.format(promised, held)
    ends = {at + promised, at + promised + promised % 2}  # some writers leave out the pad byte
    file.seek(max(ends))
    if file.read(4) == b"RIFF":
        return {}, "Another WAV file is joined to the end of this one, and was left out."
    if any(_is_trailer(file, end, size, order) for end in ends):
        return {}, None
    held = _end_of_sound(file, at, size, order) - at
    if long_size is None:
        patches = {
            at - 4: struct.pack(order + "I", min(held, 2**32 - 1)),
            4: struct.pack(order + "I", min(size - 8, 2**32 - 1)),
        }
    else:
        patches = {20: struct.pack("<QQ", size - 8, held)}
    none = f"The header says that there is no sound, but {held} bytes follow it; they were kept."
    return patches, wrong.format(promised, held) if promised else none
