"""The plots of a report that share the recording's time axis."""

import base64
import io
from collections.abc import Iterator
from typing import Any

import numpy as np
import soundfile
from bokeh import models
from bokeh.models.annotations import Span
from bokeh.palettes import Greys256

from edgeheart.arrays import Floats
from edgeheart.envelopes import Envelope
from edgeheart.kernel import Config, binding, spec
from edgeheart.kernel.recordings import kernel_input
from edgeheart.recording import Recording
from edgeheart.results import Analysis
from edgeheart_host.views import plots
from edgeheart_host.views.findings import EXTRA_NAMES

PLAYED_S = 120
_AUDIO_HZ = 8000  # the least that every browser plays
_MOST_COLUMNS = 6000
_FIRST_VIEW_S = 5
Spans = list[tuple[float, float]]


def _marks(analysis: Analysis) -> Iterator[tuple[str, str, Spans]]:
    """A name, a colour and spans for each kind of thing marked."""
    found = analysis.segmentation
    for kind, colour in plots.SOUND_COLOURS.items():
        name = kind.upper() if kind == "s1" or found.s2_heard else "S2 due"
        yield name, colour, [(s.start_s, s.end_s) for s in found.sounds if s.kind == kind]
    if spans := analysis.murmur.spans(found.clean_beats):
        yield "Murmur", plots.PURPLE, [(span.start_s, span.end_s) for span in spans]
    for extra in analysis.extra_sounds.sounds or ():
        yield (
            EXTRA_NAMES[extra.kind].replace("Opening s", "S"),
            plots.GREEN,
            [(t - 0.012, t + 0.012) for t in extra.times_s],
        )
    for name, colour, spans in (
        ("Noise", plots.GREY, found.noise),
        ("Clipping", plots.RED, analysis.clipping),
        ("Gap", plots.INK, analysis.gaps),
    ):
        if spans:
            yield name, colour, [(span.start_s, span.end_s) for span in spans]


def _centred(samples: Floats) -> Floats:
    finite = np.isfinite(samples)
    return np.where(finite, samples - (samples[finite].mean() if finite.any() else 0), np.nan)


def kernel_envelope(recording: Recording) -> Envelope:
    """The kernel's, over half cycles, as a device would compute it; 0 in gaps."""
    (samples,), rate_hz = kernel_input(
        Recording(np.nan_to_num(_centred(recording.samples)), recording.rate_hz)
    )
    config = Config(rate_hz=rate_hz, windows="half-cycle", energy_rate_hz=None)
    ends_ms, energy_q16 = binding.trace(samples, config).envelope.T
    edges_s = np.concatenate(
        [[0], np.maximum(ends_ms - spec.ENVELOPE_DELAY_MS, 0) / 1000, [recording.duration_s]]
    )
    return Envelope(edges_s, np.append(np.minimum(energy_q16 * np.e / 2**16, 1), 0))


def _spectrogram(recording: Recording, axis: Any) -> Any:
    """Each column is the loudest of the 32 ms windows that it covers."""
    size, top_hz = round(0.032 * recording.rate_hz), min(800, recording.rate_hz / 2)
    starts = np.arange(0, len(recording.samples), max(size // 3, 1)) - size // 2
    group, rows = -(-len(starts) // _MOST_COLUMNS), int(top_hz / recording.rate_hz * 2 * size)
    columns = []
    for some in np.array_split(starts, range(64 * group, len(starts), 64 * group)):
        frames = np.nan_to_num(
            recording.samples.take(some[:, None] + np.arange(size), mode="clip"), posinf=0, neginf=0
        )
        spectra = np.fft.rfft(
            (frames - frames.mean(axis=1, keepdims=True)) * np.hanning(size), 2 * size
        )
        columns.append(
            np.maximum.reduceat(np.abs(spectra[:, :rows]), np.arange(0, len(some), group))
        )
    image = np.vstack(columns).T
    decibels = 20 * np.log10(image / (np.quantile(image, 0.999) or 1) + 1e-9)
    made = plots.plot(plots.TIME, "Frequency (Hz)", 120, x_range=axis, y_range=(0, top_hz))
    shades = np.clip(-decibels * 255 / 55, 0, 255).astype(np.uint8)
    made.image(
        [shades],
        x=0,
        y=0,
        dw=recording.duration_s,
        dh=top_hz,
        color_mapper=models.LinearColorMapper(palette=Greys256, low=0, high=255),
    )
    return made


def time_plots(
    recording: Recording, analysis: Analysis, envelope: Envelope, unit: str
) -> list[Any]:
    """From the top: the whole recording, marks, sound, any ECG, envelope and spectrogram."""
    duration_s, clean = recording.duration_s, analysis.segmentation.clean_beats
    start_s = max(min(clean[0].s1.start_s - 0.2 if clean else 0, duration_s - _FIRST_VIEW_S), 0)
    axis = plots.time_range(start_s, min(start_s + _FIRST_VIEW_S, duration_s), duration_s)
    sound, most = _centred(recording.samples), 60_000 if duration_s <= 60 else 200_000
    marks = list(_marks(analysis))

    whole = plots.plot("Whole recording (s): drag the box", None, 40, x_range=(0, duration_s))
    plots.signal(whole, sound, recording.rate_hz, 3000, color=plots.GREY)
    whole.yaxis.visible = whole.grid.visible = False
    whole.add_tools(models.RangeTool(x_range=axis))

    lanes = plots.plot(
        None,
        None,
        18 * len(marks),
        zoom=True,
        x_range=axis,
        y_range=[name for name, _, _ in marks][::-1],
    )
    lanes.xaxis.visible = False
    wave = plots.plot(
        None, f"Sound ({unit})", 190, x_range=axis, y_range=models.Range1d(name="level")
    )
    wave.add_tools(models.PanTool(dimensions="width"))
    for name, colour, spans in marks:
        starts, ends = np.array(spans).reshape(-1, 2).T
        lanes.hbar(
            y=[name] * len(spans),
            left=starts,
            right=ends,
            height=0.7,
            color=colour,
            line_color=None,
        )
        wave.vstrip(
            starts,
            ends,
            fill_color=colour,
            fill_alpha=0.16,
            line_color=None,
            hatch_pattern="/" if name == "Noise" else None,
            hatch_color=plots.GREY,
            hatch_alpha=0.4,
        )
    plots.signal(wave, sound, recording.rate_hz, most, name="sound")
    wave.add_layout(
        Span(
            location=0,
            dimension="height",
            line_color=plots.RED,
            line_width=2,
            visible=False,
            name="cursor",
        )
    )
    axis.name, stacked = "time", [whole, lanes, wave]

    if "ecg" in recording.channels:
        stacked.append(plots.plot(None, "ECG (file's units)", 100, x_range=axis))
        plots.signal(stacked[-1], _centred(recording.channels["ecg"]), recording.rate_hz, most // 4)
    stacked.append(plots.plot(None, "Envelope (0 to 1)", 100, x_range=axis, y_range=(0, 1)))
    plots.signal(stacked[-1], envelope.quantised(500), 500, most // 3)
    return [*stacked, _spectrogram(recording, axis)]


def audio_url(recording: Recording) -> str:
    """The first PLAYED_S as a WAV, loud enough to hear however loud its knocks are."""
    sound = np.nan_to_num(_centred(recording.samples[: round(PLAYED_S * recording.rate_hz)]))
    # By FFT, since loading scipy.signal would take a third of the report's time.
    sound = np.fft.irfft(np.fft.rfft(sound), round(len(sound) * _AUDIO_HZ / recording.rate_hz))
    file = io.BytesIO()
    soundfile.write(
        file,
        np.tanh(0.7 * sound / (np.quantile(np.abs(sound), 0.998) or 1)),
        _AUDIO_HZ,
        format="WAV",
    )
    return "data:audio/wav;base64," + base64.b64encode(file.getvalue()).decode()
