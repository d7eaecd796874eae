"""The kernel's accuracy: beside BioSPPy's, on changed input, and against floating point."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import edgeheart
from annotated import Case, adults_at_rest, children, score
from edgeheart import Recording, Segmentation, Sound
from edgeheart.arrays import Floats, resample
from edgeheart.kernel import Config, binding
from edgeheart.kernel.recordings import kernel_input
from edgeheart.kernel.stream import to_pcm
from edgeheart.kernel.verify import sound_rows, verify
from edgeheart.kernel.weights import shipped_weights
from edgeheart.scoring import Score, score_sounds
from figures import markdown

Table = Iterator[tuple[str, ...]]
_STRIDE = 6  # the float reference and BioSPPy are slow, so they get every sixth child's recording


def hum(hz: float, level: float) -> Callable[[Floats], Floats]:
    return lambda x: x + level * x.std() * np.sin(2 * np.pi * hz * np.arange(len(x)) / 4000)


CHANGES: dict[str, Callable[[Floats], Floats]] = {
    "None": lambda x: x,
    "30 dB quieter": lambda x: x / 10**1.5,
    "Inverted": np.negative,
    "Halved, on an offset of 12,000 counts": lambda x: x / 2 + 12000,
    "50 Hz hum at the recording's RMS": hum(50, 1),
    "60.03 Hz hum at the recording's RMS": hum(60.03, 1),
    "60.03 Hz hum at three times its RMS": hum(60.03, 3),
}


def _biosppy(recording: Recording) -> Segmentation:
    """Its peaks as sounds of no length. A recording that it fails on has none."""
    from biosppy.signals import pcg

    try:
        found = pcg.pcg(resample(recording.samples, recording.rate_hz, 1000), 1000.0, show=False)
    except (ValueError, IndexError):
        return Segmentation((), recording.duration_s)
    sounds = (
        Sound("s1" if kind == 1 else "s2", peak / 1000, peak / 1000, peak / 1000)
        for peak, kind in zip(found["peaks"], found["heart_sounds"], strict=False)
        if kind in (1, 2)
    )
    return Segmentation(tuple(sounds), recording.duration_s)


def _beside_biosppy(young: list[Case], old: list[Case]) -> Table:
    yield (
        "",
        f"Children ({len(young)}): sensitivity",
        "Precision",
        "F1",
        f"Adults ({len(old)}): S1 F1",
    )
    for name, segment in (("C kernel", edgeheart.segment), ("BioSPPy", _biosppy)):
        found = score(young, segment)
        cells = found.sensitivity, found.precision, found.f1, score(old, segment).f1
        yield name, *(f"{cell:.1f}" for cell in cells)


def _changes(cases: list[Case]) -> Table:
    yield "Change to each recording, then rounded to 16 bits", "F1"
    for name, change in CHANGES.items():
        total = Score()
        for case in cases:
            changed = Recording(to_pcm(change(case.recording.samples * 32768)), 4000)
            total += score_sounds(case.rows, edgeheart.segment(changed).rows())
        yield name, f"{total.f1:.2f}"


def _against_float(cases: list[Case]) -> Table:
    errors: dict[str, list[float]] = {}
    floating, exact = Score(), 0
    for case in cases:
        (samples,), _ = kernel_input(case.recording)
        fixed, half_cycle = (
            verify(binding.trace(samples, config), samples, config)
            for config in (Config(), Config(windows="half-cycle", portable=True))
        )
        exact += fixed.exact and half_cycle.exact
        floating += score_sounds(case.rows, sound_rows(fixed.reference.states))
        for check, windows in (
            *((c, "") for c in fixed.stages),
            (half_cycle.stages[1], ", half cycles"),
        ):
            if check.error is not None:
                name = f"{check.stage.capitalize()}{windows} ({check.unit})"
                errors.setdefault(name, []).append(check.error)
    yield "Error against floating point", "Median recording", "Worst recording"
    for name, values in sorted(errors.items()):
        yield name, f"{np.median(values):.3g}", f"{(min if 'SNR' in name else max)(values):.3g}"
    yield "F1 of the float reference, pooled", f"{floating.f1:.2f}", ""
    yield "F1 of the C kernel, pooled", f"{score(cases).f1:.2f}", ""
    yield "Recordings bit-exact with the integer model", f"{exact} of {len(cases)}", ""


def figures(data: Path) -> dict[str, str]:
    young = children(data)
    return {
        "kernel-weights": f"`{shipped_weights().hash:08x}`",
        "kernel-biosppy": markdown(_beside_biosppy(young[::_STRIDE], adults_at_rest(data))),
        "kernel-changes": markdown(_changes(young)),
        "kernel-float": markdown(_against_float(young[::_STRIDE])),
    }
