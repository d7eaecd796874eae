"""Run a board's firmware cycle by cycle in rp2040js, with its serial port on a pseudo-terminal."""

import argparse
import json
import os
import shutil
import sys
import tempfile
import tty
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import edgeheart
from edgeheart.arrays import resample
from edgeheart.errors import EdgeheartError, InputError

CONVERTER_HZ, CONVERTER_CODES = 32_000, 4096
NOISE_CODES = 3.0  # rms: our stand-in for a converter with about 8.7 effective bits
SYNTHETIC_S = 20.0


def converter_codes(recording: edgeheart.Recording, gain: float) -> NDArray[np.uint16]:
    """What the converter reads, if the recording's full scale, times `gain`, spans its range."""
    peak = float(np.abs(recording.samples).max())
    sound = resample(recording.samples / max(peak, 1), recording.rate_hz, CONVERTER_HZ)
    noise = np.random.default_rng(0).normal(0, NOISE_CODES, len(sound))
    codes = np.round((1 + gain * sound) * CONVERTER_CODES / 2 + noise)
    return np.asarray(np.clip(codes, 0, CONVERTER_CODES - 1), np.uint16)


def emulate(args: argparse.Namespace) -> None:
    """Become the emulator, which inherits the terminal and the converter's codes."""
    if not (node := shutil.which("node")):
        raise InputError("the emulator needs Node.js 18 or newer")
    if not args.image.is_file():
        raise InputError(f"there is no {args.image}; `make firmware` builds it")
    if not 0 <= args.gain < np.inf:
        raise InputError(f"the gain is {args.gain}; it must be 0 or more")
    recording = (
        edgeheart.load(args.sound)
        if args.sound
        else edgeheart.synthesize(edgeheart.Heart(), duration_s=SYNTHETIC_S).recording
    )
    terminal, port = os.openpty()
    tty.setraw(port)
    os.set_blocking(terminal, False)
    with tempfile.TemporaryFile() as codes:
        codes.write(converter_codes(recording, args.gain).tobytes())
        codes.seek(0)
        for descriptor in (terminal, port, codes.fileno()):  # an open port keeps the terminal alive
            os.set_inheritable(descriptor, True)
        settings = {
            "board": "pico" if args.image.suffix == ".uf2" else "microbit",
            "image": str(args.image),
            "codes_fd": codes.fileno(),
            "rate_hz": CONVERTER_HZ,
            "terminal_fd": terminal,
            "port": os.ttyname(port),
            "seconds": args.seconds,
            "report": args.report,
        }
        os.execv(node, [node, str(Path(__file__).with_name("run.mjs")), json.dumps(settings)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path, help="the Pico's UF2, or the micro:bit's raw image")
    parser.add_argument("--sound", type=Path, help="played in a loop; else a synthetic heart")
    parser.add_argument("--gain", type=float, default=1.0, help="of the microphone's amplifier")
    parser.add_argument("--seconds", type=float, help="end after this much of the board's time")
    parser.add_argument("--report", metavar="FILE", help="at the end, write the counts as JSON")
    try:
        emulate(parser.parse_args())
    except EdgeheartError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
