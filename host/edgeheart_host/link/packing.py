"""Packed samples, through the same C code that a device runs."""

import struct
from typing import Any

import numpy as np

from edgeheart.arrays import Pcm
from edgeheart.kernel import spec
from edgeheart.kernel._native import ffi, lib
from edgeheart_host.link.reader import Reader, malformed

_WHAT = "frame of packed audio"


def _packer(seed: int) -> Any:
    packer = ffi.new("eh_packer *")
    lib.eh_packer_seed(packer, seed)
    return packer


def pack_block(block: Pcm) -> bytes:
    """What follows the first sample's number in REPLAY_PACKED: a seed, and runs of 80 samples."""
    sender, packer = ffi.new("eh_sender *"), _packer(int(block[0]))
    for run in np.ascontiguousarray(block, np.int16).reshape(-1, spec.FRAME_SAMPLES):
        lib.eh_pack(sender, packer, ffi.from_buffer("int16_t[]", run), len(run))
    runs: bytes = ffi.buffer(sender.frame, sender.end)[:]
    return struct.pack("<h", block[0]) + runs


def unpack_blocks(body: bytes, size: int, aux_size: int) -> list[Pcm]:
    """From what follows the first sample's number in PACKED: each block as AUDIO would hold it."""
    counts = [size, aux_size] if aux_size else [size]
    reader = Reader(body, _WHAT)
    packers = [_packer(seed) for seed in reader.take(f"{len(counts)}h")]
    data, at, blocks = ffi.from_buffer("uint8_t[]", reader.rest), 0, list[Pcm]()
    while at < len(data) or not blocks:
        blocks.append(np.empty(size + aux_size, np.int16))
        out = ffi.from_buffer("int16_t[]", blocks[-1])
        for packer, start, count in zip(packers, (0, size), counts, strict=False):
            used = lib.eh_unpack(packer, data + at, len(data) - at, out + start, count)
            if not used:
                raise malformed(_WHAT)
            at += used
    return blocks
