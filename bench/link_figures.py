"""The size and the cost of packed audio, and how long replay takes on simulated links."""

from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import edgeheart
from edgeheart.arrays import Pcm
from edgeheart.kernel import spec
from edgeheart.kernel.recordings import kernel_input
from edgeheart_host.device import Block, Device
from edgeheart_host.link.frames import Message, Parser, encode
from edgeheart_host.link.messages import Tell
from edgeheart_host.link.simulator import SimulatedPort
from figures import markdown
from mcu import Machine, real_sound
from mcu_images import M0, RAM, ROOT, Toolchain

_PLAIN_FRAME_BYTES = len(encode(Message(Tell.AUDIO, 0, bytes(4 + 2 * spec.FRAME_SAMPLES))))
_REPLAYED_S = 10
_LINKS = {
    "115200 baud": "line_baud=115200",
    "115200 baud, 100 ms round trip": "line_baud=115200&round_trip_ms=100",
    "244 bytes every 30 ms, 300 ms round trip": "packet_bytes=244&round_trip_ms=300",
    "9600 baud": "line_baud=9600",
    "20 bytes every 30 ms": "packet_bytes=20",
}


class _Counting(SimulatedPort):
    audio_bytes = 0

    def _send(self, data: bytes) -> None:
        frames = (encode(message) for message in Parser().feed(data) if message.type == Tell.PACKED)
        self.audio_bytes += sum(map(len, frames))
        super()._send(data)


def packed_shares(paths: Iterable[Path]) -> list[float]:
    """For each recording, the bytes of its packed frames over those of plain ones."""
    shares = []
    for path in paths:
        (samples,), rate_hz = kernel_input(edgeheart.load(path))
        port = _Counting("sim://?speed=max", edgeheart.Recording(samples / 32768, rate_hz))
        with Device(port) as device:
            blocks = device.config.whole_frames(samples)
            stream = device.stream(blocks.size / rate_hz)
            if not np.array_equal([b.audio for b in stream if isinstance(b, Block)], blocks):
                raise AssertionError(f"{path} did not come back exactly")
        shares.append(port.audio_bytes / (len(blocks) * _PLAIN_FRAME_BYTES))
    return shares


def packing_cost(samples: Pcm) -> float:
    """Instructions of a Cortex-M0 for each second of this 4 kHz sound."""
    toolchain, sources = Toolchain(M0), [ROOT / f"csrc/link/{x}.c" for x in ("packing", "frames")]
    with TemporaryDirectory() as folder:
        objects = toolchain.compile(sources, Path(folder), f"-I{ROOT}/csrc/include")
        machine = Machine(toolchain.link(objects, ["eh_pack", "eh_begin"]))
    machine.watch()
    sender, packer, block_at, total = RAM, RAM + 1024, RAM + 2048, 0
    for block in samples.reshape(-1, spec.FRAME_SAMPLES):
        machine.cpu.mem_write(block_at, block.tobytes())
        machine.call("eh_begin", sender, Tell.PACKED, 0)
        machine.call("eh_pack", sender, packer, block_at, len(block))
        total += sum(count for _, count in machine.executed())
    return total * spec.RATE_HZ / len(samples)


def _link_row(name: str, options: str, path: Path) -> list[str]:
    (samples,), _ = kernel_input(edgeheart.load(path))
    port = SimulatedPort(f"sim://?time=simulated&{options}")
    with Device(port) as device:
        opened_s = port.clock.monotonic()
        device.replay(np.resize(samples, _REPLAYED_S * spec.RATE_HZ))
        replayed_s = port.clock.monotonic()
        device.read_energy()
    times_s = (opened_s, replayed_s - opened_s, port.clock.monotonic() - replayed_s)
    return [name, *(f"{time_s:.1f} s" for time_s in times_s)]


def figures(data: Path) -> dict[str, str]:
    paths = sorted((data / "circor/val").glob("*.flac"))
    low, median, high = np.percentile(packed_shares(paths), [5, 50, 95])
    header = ["Simulated link", "Connecting", f"Replay of {_REPLAYED_S} s", "Of that, energy sums"]
    return {
        "link-packing": (
            f"Over the {len(paths)} recordings of `circor/val`, packed frames take {median:.1%} of "
            f"the bytes of plain ones at the median, and {low:.0%} to {high:.0%} for nine in ten."
        ),
        "link-packing-cost": f"{packing_cost(real_sound(data)[: 4 * spec.RATE_HZ]) / 1e6:.2f}",
        "link-times": markdown([header, *(_link_row(*link, paths[0]) for link in _LINKS.items())]),
    }
