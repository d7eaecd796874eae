"""`edgeheart verify`."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edgeheart_host.cli.batch import Batch
from edgeheart_host.cli.options import (
    Jobs,
    Json,
    Loader,
    Overwrite,
    Paths,
    WeightsFile,
    reads_recordings,
    with_flags,
)
from edgeheart_host.cli.port import Port
from edgeheart_host.cli.terminal import print_json, print_table, say, warn

if TYPE_CHECKING:
    from edgeheart.arrays import Pcm
    from edgeheart.kernel import Config
    from edgeheart.kernel.trace import Trace
    from edgeheart_host.device import Device, Info

    # From samples and settings: a name for the C code, the settings that it took, and its trace.
    Runner = Callable[[Pcm, Config], list[tuple[str, Config, Trace]]]


def on_desktop(samples: "Pcm", config: "Config") -> list[tuple[str, "Config", "Trace"]]:
    """The tuned code, and the portable code if that is another."""
    from edgeheart.kernel import binding

    configs = {binding.Kernel(c).code_path: c for c in (config, replace(config, portable=True))}
    return [(f"{name} C", c, binding.trace(samples, c)) for name, c in configs.items()]


def on_board(
    device: "Device", samples: "Pcm", config: "Config"
) -> list[tuple[str, "Config", "Trace"]]:
    fitted = device.configure(config)
    return [(f"{device.info.name} ({device.info.code_path})", fitted, device.replay(samples))]


def _verify(
    loader: Loader,
    config: "Config",
    runner: "Runner",
    board: "Info | None",
    page: Callable[[str], None] | None,
    path: Path,
) -> tuple[list[dict[str, Any]], Sequence[str]]:
    from edgeheart.kernel import recordings
    from edgeheart.kernel.stream import to_pcm
    from edgeheart_host.device.proof import prove

    recording = loader.open(path).load()  # raw: under a profile, the kernel does the correcting
    stretches, rate_hz = recordings.kernel_input(recording)
    samples = max(stretches, key=len, default=to_pcm(recording.samples[:0]))
    config = replace(config, rate_hz=rate_hz)
    config.whole_frames(samples)  # refuses a clip that is too short
    checked = [
        (name, prove(trace, samples, used, board)) for name, used, trace in runner(samples, config)
    ]
    if page:
        from edgeheart_host.views.verification import verification_page

        name, proof = min(checked, key=lambda x: x[1].exact is not False)
        title = ", ".join(filter(None, [name, proof.scope]))
        page(verification_page(path.name, title, proof.shown, config.weights.hash))
    results = [
        {
            "kernel": name,
            "revision": proof.revision,
            "exact": proof.exact,
            "stages": [asdict(c) for c in proof.verification.stages],
            "unproved": proof.unproved,
            "verdict": proof.verdict,
            "rows": proof.rows,
        }
        for name, proof in checked
    ]
    longest = ["Only the longest stretch between gaps was verified."] * (len(stretches) > 1)
    return results, [*recording.warnings, *longest]


def _show(path: Path, result: dict[str, Any], as_json: bool) -> None:
    rows = result.pop("rows")
    if as_json:
        print_json({"schema": 1, "source": str(path), **result})
    else:
        say(f"{path}: {result['kernel']} {result['verdict']}")
        print_table(("Stage", "Against the integer model", "Against float"), rows)
        say()


def _check_firmware(device: "Device") -> None:
    from edgeheart.errors import EdgeheartError
    from edgeheart.kernel.spec import KERNEL_REVISION

    if device.port.lower().startswith(("audio://", "text://")):
        warn(f"{device.port} runs no kernel, so it is this computer's that is verified")
    if device.info.kernel_revision > KERNEL_REVISION:
        raise EdgeheartError(f"{device.revision_warning}; update edgeheart")
    if device.weights_warning and not device.revision_warning:
        raise EdgeheartError(f"{device.weights_warning}; flash it again, or give --weights")
    if device.weights_warning:
        warn(
            f"{device.revision_warning}, and other weights ({device.info.weights_hash:08x}); to "
            "prove its network too, give --weights with edgeheart/kernel/weights.json from the "
            "release that built it"
        )


@reads_recordings
@with_flags("link", Port)
def verify(
    paths: Paths,
    loader: Loader,
    link: Port,
    half_cycle: Annotated[
        bool, typer.Option("--half-cycle", help="Use half-cycle envelope windows.")
    ] = False,
    as_json: Json = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Plot each stage of one recording on a page."),
    ] = None,
    weights: WeightsFile = None,
    jobs: Jobs = 1,
    overwrite: Overwrite = False,
) -> None:
    """Check the C kernel, here or on a board, against the integer model and floating point."""
    from edgeheart.files import refuse_to_replace_recording, write_text

    batch = Batch(paths, jobs=1 if link.port else jobs, as_json=as_json)
    if out and len(batch.paths) > 1:
        raise typer.BadParameter("a page shows one recording", param_hint="--out")
    if out:
        refuse_to_replace_recording(out, batch.paths[0])
    page = partial(write_text, out, overwrite=overwrite) if out else None
    config = replace(loader.config(weights), windows="half-cycle" if half_cycle else "fixed")
    if loader.profile:
        config = loader.profile.device_config(config)
    with link.connect(config) if link.port else nullcontext() as device:
        if device:
            _check_firmware(device)
        runner = partial(on_board, device) if device else on_desktop
        board = device.info if device else None
        for path, results in batch.run(partial(_verify, loader, config, runner, board, page)):
            for result in results:
                batch.failed |= not result["exact"]
                _show(path, result, as_json)
    batch.finish()
