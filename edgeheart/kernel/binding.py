"""The C kernel through cffi: 16-bit samples in, frames out."""

from typing import Any, NamedTuple

import numpy as np

from edgeheart.arrays import Floats, Pcm
from edgeheart.errors import InputError
from edgeheart.kernel import spec
from edgeheart.kernel._native import ffi, lib
from edgeheart.kernel.config import Config
from edgeheart.kernel.trace import EnergySums, Frames, Trace


def _dtype(ctype: Any) -> np.dtype[Any]:
    """The NumPy type with the layout of a C type."""
    if ctype.kind == "array":
        return np.dtype((_dtype(ctype.item), ctype.length))
    if ctype.kind == "struct":
        fields = {name: (_dtype(field.type), field.offset) for name, field in ctype.fields}
        formats, offsets = zip(*fields.values(), strict=True)
        layout = {"names": list(fields), "formats": formats, "offsets": offsets}
        dtype: np.dtype[Any] = np.dtype(layout | {"itemsize": ffi.sizeof(ctype)})  # type: ignore[call-overload]
        return dtype
    return np.dtype(str(ctype.cname).removesuffix("_t"))


FRAME = _dtype(ffi.typeof("eh_frame"))
_SUMMARISE = ffi.addressof(lib, "eh_summarise")
_CONFIG_FIELDS = [name for name, _ in ffi.typeof("eh_config").fields if name != "weights"]


def _check(status: int) -> None:
    if status != lib.EH_OK:
        raise InputError(
            f"the kernel refused its settings: {ffi.string(ffi.cast('eh_status', status))}"
        )


def as_pcm(samples: Floats, gain: int) -> Pcm | None:
    """The samples times `gain`, or None unless each is then a whole number within 16 bits."""
    floats = ffi.from_buffer("double[]", np.ascontiguousarray(samples, np.float64))
    pcm = np.empty(len(samples), np.int16)
    return pcm if lib.eh_as_pcm(floats, len(pcm), gain, ffi.from_buffer("int16_t[]", pcm)) else None


def is_pcm(samples: Floats, gain: int) -> bool:
    """Whether each sample, times `gain`, is a whole number within 16 bits."""
    return as_pcm(samples, gain) is not None


def _pointer(samples: Pcm) -> Any:
    whole = samples.astype(np.int16, casting="safe", copy=False)
    return ffi.from_buffer("int16_t[]", np.ascontiguousarray(whole))


class Summary(NamedTuple):
    """Some frames, with no more than a stream needs of them."""

    frames: int
    events: list[float]  # five numbers each: kind, start_s, end_s, centre_s and confidence
    murmur_q15: int  # summed over the frames that have a murmur figure
    murmur_frames: int


def config_fields(config: Config) -> dict[str, Any]:
    """The value of each field of `eh_config` but the weights, in their order."""
    fields = {name: getattr(config, name) for name in _CONFIG_FIELDS}
    return fields | {"windows": config.windows == "half-cycle"}


class Kernel:
    """One `eh_kernel`, with its energy sums. Calls release the GIL; use it from one thread."""

    def __init__(self, config: Config | None = None) -> None:
        self.config = config = config or Config()
        self._weights = ffi.new("eh_weights *", {"hash": config.weights.hash})
        for field, values in zip(("pairs", "bias_q10"), config.weights.packed, strict=True):
            ffi.memmove(getattr(self._weights, field), values, values.nbytes)
        self._energy = ffi.NULL
        if config.energy_rate_hz:
            self._start_energy(config.energy_rate_hz)
        settings = config_fields(config) | {"weights": self._weights}
        self.state = ffi.new("eh_kernel *")
        _check(lib.eh_init(self.state, ffi.new("eh_config *", settings), self._energy))

    def _start_energy(self, rate_hz: int) -> None:
        blocks, size = self.config.energy_blocks, rate_hz * spec.FRAME_MS // 1000
        self._buffers = {
            "history": ffi.new("int16_t[]", size * (blocks + spec.SPARE_FRAMES)),
            "sums": ffi.new("int32_t[]", size * blocks),
            "squares": ffi.new("uint64_t[]", blocks),
        }
        settings = {"rate_hz": rate_hz, "blocks": blocks, "max_shift_ms": self.config.max_shift_ms}
        self._energy = ffi.new("eh_energy *")
        _check(
            lib.eh_energy_init(
                self._energy, ffi.new("eh_energy_config *", settings | self._buffers)
            )
        )
        if self.config.energy_band_hz:
            filters = (ffi.new("eh_biquad *", side) for side in self.config.energy_filters)
            _check(lib.eh_energy_set_band(self._energy, *filters))

    @property
    def code_path(self) -> str:
        """Which C code runs: "avx2", "neon" or "portable"."""
        return str(ffi.string(lib.eh_code_path(self.state)).decode())

    def process(self, samples: Pcm) -> Frames:
        """The frames that these samples complete."""
        arguments = _pointer(samples), len(samples)
        return self._collect(len(samples) // spec.FRAME_SAMPLES + 1, lib.eh_process, *arguments)

    def skip(self, count: int) -> Frames:
        """The tail of the stream so far. The next sample comes after `count` lost ones."""
        return self._collect(spec.DELAY_FRAMES + 1, lib.eh_skip, count)

    def summarise(self, samples: Pcm | None, now_ms: int) -> Summary:
        """As `process`, or with None as `skip(0)`, but cheaper. Say roughly what time it is."""
        most = spec.DELAY_FRAMES + 1 if samples is None else len(samples) // spec.FRAME_SAMPLES + 1
        events = ffi.from_buffer("double[]", np.empty(5 * lib.EH_MAX_EVENTS * most))
        summary = ffi.new("eh_summary *", [events, now_ms])
        if samples is None:
            lib.eh_finish(self.state, _SUMMARISE, summary)
        else:
            lib.eh_process(self.state, _pointer(samples), len(samples), _SUMMARISE, summary)
        found = ffi.unpack(events, summary.next - events)
        return Summary(summary.frames, found, summary.murmur_q15, summary.murmur_frames)

    def _collect(self, most: int, call: Any, *arguments: Any) -> Frames:
        frames = np.empty(most, FRAME)
        start = ffi.from_buffer("eh_frame[]", frames)
        collector = ffi.new("eh_collector *", [start])
        call(self.state, *arguments, ffi.addressof(lib, "eh_collect"), collector)
        return frames[: collector.next - start]

    @property
    def energy(self) -> EnergySums | None:
        """A copy of the sums so far, or None if the config keeps none."""
        energy = self._energy
        if energy == ffi.NULL:
            return None
        figure = ffi.new("eh_energy_figure *")
        known = lib.eh_energy_read(energy, 0, energy.blocks, figure) == lib.EH_OK
        samples = energy.blocks * energy.config.rate_hz * spec.FRAME_MS // 1000
        return EnergySums(
            sums=np.frombuffer(ffi.buffer(self._buffers["sums"]), np.int32, samples).astype(
                np.int64
            ),
            squares=np.frombuffer(
                ffi.buffer(self._buffers["squares"]), np.int64, energy.blocks
            ).copy(),
            weight=energy.weight,
            added=energy.added,
            dropped=energy.dropped,
            percent_q8=figure.nondeterministic_percent_q8 if known else None,
        )


def trace(samples: Pcm, config: Config | None = None) -> Trace:
    """Every stage of the C kernel on one unbroken stream."""
    kernel = Kernel(config)
    frames = np.concatenate([kernel.process(samples), kernel.skip(0)])
    return Trace.from_frames(frames, kernel.energy)
