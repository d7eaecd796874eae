"""The kernel's filters and layers beside the same ones from CMSIS-DSP, on a Cortex-M4."""

import hashlib
import sys
import tarfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import ArrayLike

from edgeheart.arrays import Floats, Pcm
from edgeheart.kernel import Config, spec
from edgeheart.kernel.reference.bands import ladder
from mcu import Machine
from mcu_images import M4, ROOT, Image, Toolchain, output

VERSION = "1.10.3"
_SHA256 = "307d32298faa7c58db912851027fce35f886fec7eb1a27c4b309ce1a97f47519"
_THEIR_OPTIONS = "-O3 -ffast-math -DARM_MATH_LOOPUNROLL"  # as its README advises
_THEIR_SOURCES = (
    *("fir_decimate_init_q31", "fir_decimate_q31", "fir_decimate_fast_q31"),
    *("biquad_cascade_df1_init_q31", "biquad_cascade_df1_q31", "biquad_cascade_df1_fast_q31"),
    *("mat_vec_mult_q15", "add_q15"),
)
_ENTRIES = [f"{who}_{x}" for who in ("our", "their") for x in ("decimators", "biquads", "layer")]
_Q4, _Q12 = 1 << 4, 1 << 12  # CMSIS-DSP gets its samples in Q12, which its truncation needs


@dataclass(frozen=True)
class Cost:
    instructions: float  # for a second of sound
    error: float  # RMS against floating point: in input counts, or for layers in Q10 steps


@dataclass(frozen=True)
class Comparison:
    stage: str
    function: str
    ours: Cost
    theirs: Cost

    @property
    def ratio(self) -> float:
        return self.theirs.instructions / self.ours.instructions


def _fetch(folder: Path) -> Path:
    """Unpack its source, which pip downloads once into build/."""
    archive = ROOT / f"build/cmsisdsp-{VERSION}.tar.gz"
    if not archive.exists():
        options = "--quiet --no-deps --no-binary cmsisdsp --no-build-isolation --dest"
        wanted = f"cmsisdsp=={VERSION}"
        output(sys.executable, "-m", "pip", "download", *options.split(), archive.parent, wanted)
    if hashlib.sha256(archive.read_bytes()).hexdigest() != _SHA256:
        raise RuntimeError(f"{archive} is not the published file; delete it and try again")
    with tarfile.open(archive) as tar:
        tar.extractall(folder, filter="data")
    return folder / f"cmsisdsp-{VERSION}"


def _build(folder: Path) -> Image:
    cmsis, ours = _fetch(folder), Toolchain(M4)
    places = (
        cmsis / "Include",
        cmsis / "PrivateInclude",
        ROOT / "bench/cmsis",
        ROOT / "csrc/include",
    )
    includes = [f"-I{place}" for place in places]
    theirs = [next(cmsis.glob(f"Source/*/arm_{name}.c")) for name in _THEIR_SOURCES]
    kernel = [
        ROOT / f"csrc/kernel/{name}.c" for name in ("bands", "defaults", "dense_dsp", "weights")
    ]
    objects = [
        *ours.compile([ROOT / "bench/cmsis/stages.c", *kernel], folder, *includes),
        *Toolchain(M4, options=_THEIR_OPTIONS).compile(theirs, folder, *includes),
    ]
    return ours.link(objects, ["start", *_ENTRIES])


class _Bench(Machine):
    def __init__(self, image: Image) -> None:
        super().__init__(image)
        self.watch()
        self.call("start")
        self.instructions = 0

    def put(self, name: str, values: ArrayLike, dtype: str) -> None:
        self.cpu.mem_write(self.image.symbols[name][0], np.asarray(values).astype(dtype).tobytes())

    def run(self, entry: str, dtype: str, count: int, *arguments: int) -> Floats:
        """The first `count` values that it makes."""
        self.call(entry, *arguments)
        self.instructions += sum(n for _, n in self.executed())
        made = self.cpu.mem_read(*self.image.symbols["made"])
        return np.frombuffer(made, dtype, count).astype(np.float64)

    def cost(self, frames: int, errors: Floats) -> Cost:
        return Cost(self.instructions / frames * 1000 / spec.FRAME_MS, np.mean(errors**2) ** 0.5)


def _filtered(
    image: Image, entry: str, fast: bool, frames: Floats, scales: tuple[int, int], exact: Floats
) -> Cost:
    bench, config, made = _Bench(image), Config(), []
    bench.put("taps_q31", np.array(spec.HALF_BAND_Q9) << 22, "<i4")
    sections = ((config.highpass, -2), (config.lowpass, 2))
    terms_q28 = [(gain, middle * gain, gain, -a1, -a2) for (gain, a1, a2), middle in sections]
    bench.put("terms_q30", 4 * np.array(terms_q28), "<i4")
    for frame in frames:
        bench.put("given", frame * scales[0], "<i4")
        made.append(bench.run(entry, "<i4", len(exact) // len(frames), fast) / scales[1])
    return bench.cost(len(frames), np.concatenate(made) - exact)


def _filters(image: Image, samples: Pcm) -> Iterator[Comparison]:
    from scipy.signal import butter, sosfilt

    rungs = ladder(samples.astype(np.float64))[0]
    frames = rungs[spec.RATE_HZ].reshape(-1, spec.FRAME_SAMPLES)
    ours = _filtered(image, "our_decimators", False, frames, (_Q4, _Q4), rungs[250])
    # Of every two samples it keeps the first, and the kernel the last.
    exact = ladder(np.concatenate([np.zeros(15), samples[:-15]]))[0][250]
    for fast, name in ((False, "arm_fir_decimate_q31"), (True, "arm_fir_decimate_fast_q31")):
        theirs = _filtered(image, "their_decimators", fast, frames, (_Q12, _Q12), exact)
        yield Comparison("Decimating filters", name, ours, theirs)

    slow, sides = np.rint(rungs[1000]), zip(Config().band_hz, ("highpass", "lowpass"), strict=True)
    exact = sosfilt(
        np.vstack([butter(2, hz, kind, fs=1000, output="sos") for hz, kind in sides]), slow
    )
    frames = slow.reshape(len(frames), -1)
    ours = _filtered(image, "our_biquads", False, frames, (_Q4, _Q12), exact)
    for fast, name in ((False, "df1_q31"), (True, "df1_fast_q31")):
        theirs = _filtered(image, "their_biquads", fast, frames, (_Q12, _Q12), exact)
        yield Comparison("Biquads", f"arm_biquad_cascade_{name}", ours, theirs)


def _layers(image: Image) -> Comparison:
    """Its layer shifts by a fixed 15 bits, so it works with outputs at half our scale."""
    weights, ours, theirs = Config().weights, _Bench(image), _Bench(image)
    rng, our_errors, their_errors = np.random.default_rng(0), [], []
    for name, (rows, columns) in spec.LAYER_SHAPES.items():
        matrix, bias, x = (
            weights.matrices[name],
            weights.biases[name],
            rng.integers(0, 512, columns),
        )
        exact = np.clip(matrix @ x / 2**spec.WEIGHT_SHIFT + bias, -32768, 32767)
        for bench, stored, scale in (
            (ours, 128 + matrix[::2] + 256 * matrix[1::2], 1),
            (theirs, 256 * matrix, 2),
        ):
            for array, values in (("matrix", stored), ("bias", bias // scale), ("given", x)):
                bench.put(array, values, "<i2")
        our_errors.append(ours.run("our_layer", "<i2", rows, rows, columns) - exact)
        their_errors.append(2 * theirs.run("their_layer", "<i2", rows, rows, columns) - exact)
    costs = ours.cost(1, np.concatenate(our_errors)), theirs.cost(1, np.concatenate(their_errors))
    return Comparison("Dense layers", "arm_mat_vec_mult_q15", *costs)


def compare(samples: Pcm) -> list[Comparison]:
    """On whole frames of sound at 4 kHz."""
    with TemporaryDirectory() as folder:
        image = _build(Path(folder))
    return [*_filters(image, samples), _layers(image)]
