"""The live page. It is empty until live.js fills it in."""

from typing import Any

from bokeh.models import ColumnDataSource, Range1d

from edgeheart_host.monitor.view import WINDOW_S, View
from edgeheart_host.views import plots
from edgeheart_host.views.page import Html, Page, asset, cards, element, note

_VOLUME = Html('<input id="volume" type="range" min="0" max="1" step="0.01" value="0.7">')


def _meter(name: str, title: str) -> Html:
    """A card with a bar. live.js sets its colour."""
    bar = element("div", element("div", id=f"{name}-bar"), class_="bar")
    return element(
        "div",
        element("dt", title),
        element("dd", "Unknown", class_="value", id=name),
        element("dd", bar),
        element("dd", class_="note", id=f"{name}-detail"),
        class_="card",
    )


def live_page() -> str:
    page = Page(
        "Live heart sound",
        "S1 and S2 are marked as the device reports them, about half a second late.",
    )
    page.add(
        element("p", id="device"),
        element("p", id="problem", class_="alert", role="status"),
        element("style", Html(asset(__package__, "live.css"))),
        element("dl", _meter("level", "Level"), _meter("quality", "Quality"), class_="cards"),
        cards(View().cards(connected=False)),
    )
    ranges: dict[str, Any] = {
        "x_range": Range1d(start=-WINDOW_S, end=0),
        "y_range": Range1d(start=-1, end=1, name="level"),
    }
    sound = plots.plot("Time before now (s)", "Sound (counts)", 260, **ranges)
    marks = ColumnDataSource(
        {k: [] for k in ("start", "end", "middle", "label", "colour", "top")}, name="marks"
    )
    sound.vstrip(
        "start", "end", fill_color="colour", fill_alpha=0.22, line_color=None, source=marks
    )
    sound.text(
        "middle",
        "top",
        "label",
        text_align="center",
        text_baseline="top",
        text_font_size="12px",
        text_color=plots.INK,
        source=marks,
    )
    sound.line(
        "time",
        "counts",
        color=plots.INK,
        source=ColumnDataSource({"time": [], "counts": []}, name="sound"),
    )
    page.plots(("", sound))
    page.add(
        element(
            "p",
            element("button", "Listen", id="listen", disabled=""),
            element("label", "Volume ", _VOLUME),
            element("button", "Record", id="record", disabled=""),
            element("span", id="recording"),
            class_="controls",
        )
    )
    page.add(
        note("Listen with headphones: heart sounds are too low for small loudspeakers."),
        note("A recording is a WAV file, with the device's events in a file beside it."),
    )
    colours = (
        f"const COLOURS = {{s1: '{plots.BLUE}', s2: '{plots.ORANGE}', other: '{plots.GREY}'}};"
    )
    scripts = "".join(asset(__package__, name) for name in ("listen.js", "live.js"))
    footer = "Level and quality are measured on this computer; the rest are the device's own."
    return page.render(footer, colours + scripts)
