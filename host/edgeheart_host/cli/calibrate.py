"""`edgeheart calibrate`, with its commands `band`, `device` and `energy`."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edgeheart_host.cli.calibrate_murmur import murmur
from edgeheart_host.cli.options import Json, Loader, Overwrite, reads_recordings, with_flags
from edgeheart_host.cli.port import Port
from edgeheart_host.cli.profile_flags import Out, Update, starting_profile
from edgeheart_host.cli.terminal import figure, print_json, print_table, say, warn

if TYPE_CHECKING:
    from edgeheart.recording import Recording
    from edgeheart_host.calibration import BandSearch, Profile

calibrate = typer.Typer(
    help="Calibrate a device, the listening band or the murmur verdict.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

_INSTRUCTIONS = {
    "silence": "Lay the chest piece down in a quiet room",
    "tone": "Start the reference tone",
    "sweep": "Be ready to play the sweep, once",
    "chest": "Hold the chest piece where the heart is loudest",
}


@calibrate.command()
@reads_recordings
def band(
    path: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A recording, best with ECG and respiration channels."),
    ],
    loader: Loader,
    out: Out = None,
    update: Update = False,
    overwrite: Overwrite = False,
    page: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table as a heat map.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the band in which this person's S1 is best timed."""
    from edgeheart.files import refuse_to_replace_recording, write_text
    from edgeheart.timing.plain import rounded
    from edgeheart_host.calibration import search_bands

    for output in filter(None, (out, page)):
        refuse_to_replace_recording(output, path)
    profile = starting_profile(out, update, overwrite)
    recording = loader(path)
    for warning in recording.warnings:
        warn(f"{path}: {warning}")
    search = search_bands(recording)
    if page:
        from edgeheart_host.views.bands import band_page

        write_text(page, band_page(path.name, search), overwrite=overwrite)
    if out:
        replace(profile, band_hz=search.band_hz).save(out, overwrite=update or overwrite)
    if as_json:
        print_json(
            {
                "schema": 1,
                "source": str(path),
                "band_hz": search.band_hz,
                **rounded(asdict(search), 4),
            }
        )
    else:
        _show_search(search)


def _show_search(search: "BandSearch") -> None:
    digits = 2 if search.criterion == "respiration" else 1
    for kind in dict.fromkeys(cell.kind for cell in search.table):
        scores = {(c.low_hz, c.high_hz): c.score for c in search.table if c.kind == kind}
        lows, highs = (sorted(set(edges)) for edges in zip(*scores, strict=True))
        print_table(
            (f"{kind}, Hz", *(f"{high:.0f}" for high in highs)),
            [
                (f"{low:.0f}", *(figure(scores.get((low, high)), digits) for high in highs))
                for low in lows
            ],
        )
        say()
    say(f"Scored by {search.criterion} over {search.beats} beats.")
    for title, cell, score in (
        ("Best on the first half", search.best, search.best_held_out),
        ("Default", search.default, search.default_held_out),
    ):
        say(f"{title}: {cell.low_hz:g}-{cell.high_hz:g} Hz; {score:.{digits}f} on the second half.")
    for note in search.notes:
        say(note)
    say("Use {:g}-{:g} Hz.".format(*search.band_hz))


def _take(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


@calibrate.command()
@reads_recordings
@with_flags("link", Port)
def device(
    loader: Loader,
    link: Port,
    silence: Annotated[Path | None, _take("For offset, noise and hum.")] = None,
    tone: Annotated[Path | None, _take("For sensitivity and clock error.")] = None,
    sweep: Annotated[Path | None, _take("For the frequency response.")] = None,
    chest: Annotated[Path | None, _take("A loud heart, for headroom and gain.")] = None,
    tone_hz: Annotated[float, typer.Option(metavar="HZ", help="The tone's frequency.")] = 1000.0,
    tone_db: Annotated[
        float | None, typer.Option(metavar="DB", help="The tone's level in dB SPL; 94 is 1 Pa.")
    ] = None,
    takes: Annotated[
        str, typer.Option(metavar="NAMES", help="Which takes to make on the port.")
    ] = ",".join(_INSTRUCTIONS),
    seconds: Annotated[
        float, typer.Option(metavar="S", min=2, max=600, help="The length of each.")
    ] = 10.0,
    out: Out = None,
    update: Update = False,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Measure a device's microphone, converter and clock.

    That is its offset, noise, hum, sensitivity, clock error, response and headroom.
    """
    from edgeheart.errors import InputError
    from edgeheart_host.calibration import takes as measure

    port = link.port
    files = {n: p for n, p in zip(_INSTRUCTIONS, (silence, tone, sweep, chest), strict=True) if p}
    names = [name.strip() for name in takes.split(",")] if port else list(files)
    if bool(files) == bool(port):
        raise typer.BadParameter("give --port, or else files: --silence, --tone, --sweep, --chest")
    if not set(names) <= set(_INSTRUCTIONS):
        raise typer.BadParameter(f"--takes names some of {', '.join(_INSTRUCTIONS)}")
    if "tone" in names and tone_db is None:
        raise typer.BadParameter("a tone needs its level: give --tone-db")
    if loader.profile:
        raise typer.BadParameter("takes must be raw: leave out --profile, or use --out --update")
    measures: dict[str, Callable[[Recording], Any]] = {
        "silence": measure.measure_silence,
        "tone": partial(measure.measure_tone, tone_hz=tone_hz, level_db=tone_db or 0),
        "sweep": measure.measure_sweep,
        "chest": measure.measure_chest,
    }
    profile = starting_profile(out, update, overwrite)
    for name, path in files.items():
        recording = loader(path)
        try:
            profile = replace(profile, **{name: measures[name](recording)})
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
    if port:
        with link.connect() as board:
            if "tone" in names:
                measure.check_tone(tone_hz, tone_db or 0, board.config.rate_hz)
            for name in names:
                part = _guided(name, lambda: measures[name](board.capture(seconds).recording))  # noqa: B023
                profile = replace(profile, **{name: part})
            board.configure(profile.device_config(board.config))
            typer.echo("The device has read back the offset, gain and band.", err=True)
    if out:
        profile.save(out, overwrite=update or overwrite)
    if as_json:
        print_json(profile.to_json())
    else:
        _show_profile(profile)


calibrate.command()(murmur)


@calibrate.command()
def energy(
    band_hz: Annotated[
        tuple[float, float], typer.Option("--band", metavar="LOW HIGH", help="In Hz.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Write the profile here.")],
    update: Update = False,
    overwrite: Overwrite = False,
) -> None:
    """Set the band in which beat energy is summed."""
    profile = replace(starting_profile(out, update, overwrite), energy_band_hz=band_hz)
    profile.save(out, overwrite=update or overwrite)
    say("Beat energy will be summed from {:g} to {:g} Hz.".format(*band_hz))


def _guided(name: str, attempt: Callable[[], object]) -> Any:
    """Ask for a take until one is good. With nobody at the keyboard, try once at once."""
    import sys

    from edgeheart.errors import InputError

    while sys.stdin.isatty():
        typer.prompt(f"{_INSTRUCTIONS[name]}, then press Enter", "", show_default=False, err=True)
        try:
            return attempt()
        except InputError as error:
            warn(str(error))
    return attempt()


def _show_profile(profile: "Profile") -> None:
    from edgeheart_host.calibration.takes import FULL_SCALE, REFERENCE_PA

    def level(rms_counts: float) -> str:
        if not profile.tone or rms_counts <= 0:
            return f"{rms_counts:.2f} counts rms"
        db = 20 * math.log10(rms_counts / profile.tone.counts_per_pa / REFERENCE_PA)
        return f"{rms_counts:.2f} counts rms, {db:.1f} dB SPL"

    if silence := profile.silence:
        say(f"Offset: {silence.offset_counts:.1f} counts")
        say(f"Noise floor: {level(silence.noise_counts)}")
        say(
            f"Hum: {level(silence.hum_counts)} at {silence.hum_hz:g} Hz"
            if silence.hum_hz
            else "Hum: none above the noise"
        )
    if tone := profile.tone:
        say(f"Sensitivity: {tone.counts_per_pa:.1f} counts/Pa at {tone.tone_hz:g} Hz")
        say(f"Clock error: {tone.clock_ppm:+.1f} ppm")
        room = FULL_SCALE - abs(silence.offset_counts if silence else 0)
        say(f"Loudest unclipped tone: {level(room / math.sqrt(2))}")
    if chest := profile.chest:
        gain = profile.device_config().gain_q8 / 256
        say(f"Headroom: {chest.headroom_db:.1f} dB; the kernel's gain will be {gain:.2f}")
    if sweep := profile.sweep:
        pairs = zip(sweep.frequencies_hz, sweep.response_db, strict=True)
        print_table(("Hz", "dB"), [(figure(hz, 0), figure(db)) for hz, db in pairs])
