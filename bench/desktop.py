"""The speed of each stage on this processor, in times real time, on one real recording."""

import ctypes
import runpy
import time
import timeit
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import edgeheart
import peer_onnx
from edgeheart.arrays import Pcm
from edgeheart.kernel import Config, binding, decoder, reference, spec
from edgeheart.kernel.recordings import kernel_input
from edgeheart.kernel.reference import bands, energy, envelope, network
from edgeheart.kernel.trace import Kind
from mcu_images import ROOT, output

STAGES = ("bands", "envelope", "network", "decoder", "energy")
SECONDS = 30


def real_sound(data: Path) -> Pcm:
    (samples,), _ = kernel_input(edgeheart.load(data / "circor/val/50026_AV.flac"))
    return samples[: SECONDS * spec.RATE_HZ]


def _speed(action: Callable[[], object], repeats: int = 30) -> float:
    return SECONDS / min(timeit.repeat(action, timer=time.process_time, repeat=repeats, number=1))


def c_speeds(samples: Pcm) -> dict[str, dict[str, float]]:
    """Each stage and the whole: in "portable" code, and tuned, by "frames" and by "blocks"."""
    with chdir(ROOT):  # the package's own options for the compiler
        options = runpy.run_path("native.py")["OPTIONS"]
    with TemporaryDirectory() as folder:
        library = Path(folder, "stages.so")
        sources = [ROOT / "bench/stages.c", *ROOT.glob("csrc/kernel/*.c")]
        output(
            "cc", *options, "-shared", "-fPIC", f"-I{ROOT}/csrc/include", *sources, "-o", library
        )
        stages = ctypes.CDLL(str(library))
    speeds = {}
    for way in ("portable", "frames"):
        stages.prepare(samples.ctypes, len(samples) // spec.FRAME_SAMPLES, way == "portable")
        speeds[way] = {name: _speed(stages[f"run_{name}"]) for name in (*STAGES, "whole")}
    speeds["blocks"] = {"whole": _speed(stages.run_whole_in_blocks)}
    if binding.Kernel().code_path == "avx2":
        speeds["blocks"]["network"] = _speed(stages.run_network_in_blocks)
    return speeds


def float_speeds(samples: Pcm) -> dict[str, float]:
    config = Config()
    floats, trace = reference.run(samples, config), binding.trace(samples, config)
    starts = (4 * trace.events[trace.events[:, 1] == Kind.BEAT, 2]).tolist()
    assert trace.energy
    length = len(trace.energy.sums)
    actions: dict[str, Callable[[], object]] = {
        "bands": lambda: bands.features(bands.ladder(samples.astype(np.float64))[1]),
        "envelope": lambda: envelope.fixed_windows(envelope.shannon(floats.rungs[1000], config)[1]),
        "network": lambda: network.scores(floats.features, config.weights),
        "decoder": lambda: decoder.decode(1024 * floats.scores),
        "energy": lambda: energy.nondeterministic_percent(floats.rungs[4000], 4000, starts, length),
        "whole": lambda: reference.run(samples, config),
    }
    return {name: _speed(action, 3) for name, action in actions.items()}


def onnx_speed(samples: Pcm) -> float:
    """The network alone, given the whole recording at once. It must agree with the kernel's."""
    frames, run = binding.Kernel().process(samples), peer_onnx.network(Config().weights)
    features = np.ascontiguousarray(frames["features_q10"].T[None] / 1024, np.float32)
    difference = np.median(np.abs(run(features)[0].T - frames["scores_q10"] / 1024))
    if not difference < 0.02:
        raise RuntimeError(f"ONNX Runtime's scores are {difference:.2g} from the kernel's")
    return _speed(partial(run, features))
