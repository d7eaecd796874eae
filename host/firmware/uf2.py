"""Pack the Pico's boot stage and image into a UF2 file. It needs only the standard library."""

import argparse
import struct
from pathlib import Path

FLASH_START = 0x1000_0000
PAGE_BYTES, SECTOR_BYTES = 256, 4096
_MAGIC_START, _MAGIC_END = (0x0A32_4655, 0x9E5D_5157), 0x0AB1_6F30
_HAS_FAMILY, _RP2040 = 0x2000, 0xE48B_FF56


def boot_crc(data: bytes) -> int:
    """CRC-32/MPEG-2, which the boot ROM checks. Unlike zlib's, it is not reflected or inverted."""
    crc = 0xFFFF_FFFF
    for byte in data:
        crc ^= byte << 24
        for _ in range(8):
            crc = (crc << 1 ^ 0x1_04C1_1DB7) if crc >> 31 else crc << 1
    return crc


def pack(boot: bytes, image: bytes) -> bytes:
    """The boot stage and its CRC in the first page of flash, and the image after it."""
    boot = boot.ljust(PAGE_BYTES - 4, b"\0")
    if len(boot) > PAGE_BYTES - 4:
        raise ValueError(f"the boot stage has {len(boot)} bytes; it may have {PAGE_BYTES - 4}")
    flash = boot + struct.pack("<I", boot_crc(boot)) + image
    flash += bytes(-len(flash) % SECTOR_BYTES)  # the ROM erases by sectors (erratum RP2040-E14)
    pages = len(flash) // PAGE_BYTES
    return b"".join(
        struct.pack(
            "<8I476sI",
            *_MAGIC_START,
            *(_HAS_FAMILY, FLASH_START + at, PAGE_BYTES, at // PAGE_BYTES, pages, _RP2040),
            flash[at : at + PAGE_BYTES],
            _MAGIC_END,
        )
        for at in range(0, len(flash), PAGE_BYTES)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("boot", "image", "out"):
        parser.add_argument(name, type=Path)
    args = parser.parse_args()
    partial = args.out.with_suffix(".partial")
    partial.write_bytes(pack(args.boot.read_bytes(), args.image.read_bytes()))
    partial.replace(args.out)


if __name__ == "__main__":
    main()
