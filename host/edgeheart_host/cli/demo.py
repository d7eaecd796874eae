"""`edgeheart demo`."""

from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import typer

from edgeheart_host.cli.analyze import print_summaries, summary
from edgeheart_host.cli.terminal import print_table, say

_SECONDS = 20
_PORT = "sim://?rate_bpm=72&split_s2_ms=40&noise_level=0.01&speed=max"


def demo() -> None:
    """Run the whole path on a synthetic heart, with no files and no hardware."""
    import edgeheart
    from edgeheart.files import write_text
    from edgeheart.kernel.recordings import kernel_input
    from edgeheart.kernel.verify import verify
    from edgeheart_host.device import Device
    from edgeheart_host.views.report import report_page

    say(f"1. Recording {_SECONDS} s of a synthetic heart at 72 bpm from a simulated stethoscope.")
    with Device(_PORT) as device:
        capture = device.capture(_SECONDS)
        heard = capture.segmentation
        say(f"   The device heard {len(heard.beats)} beats at {heard.heart_rate_bpm:.1f} bpm.")

        say()
        say("2. Replaying the sound through the device, to check each stage of its kernel.")
        (samples,), _ = kernel_input(capture.recording)
        verification = verify(device.replay(samples), samples, device.config)
    print_table(
        ("Stage", "Against the integer model", "Against float"),
        (c.row for c in verification.stages),
    )

    say()
    say("3. Analysing the recording on the host.")
    sound = capture.recording
    recording = edgeheart.Recording(
        sound.samples, sound.rate_hz, channels=sound.channels, source="Synthetic heart"
    )
    analysis = edgeheart.analyze(recording)
    result: dict[str, Any] = analysis.to_json()
    print_summaries([summary(result)], [result["quality"]["grade"]])

    page = Path(mkdtemp(prefix="edgeheart-"), "report.html")
    write_text(page, report_page(recording, analysis, unit="full scale = 1"))
    say()
    say(f"4. Report: {page}")
    if not verification.exact:
        raise typer.Exit(1)
