"""A sample rate from a column of times or from a header's words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.errors import InputError
from edgeheart.recording import HIGHEST_RATE_HZ, LOWEST_RATE_HZ

PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60, "h": 1 / 3600}
TIME_NAME = re.compile(
    r"\W*(t|time|timestamp|elapsed|zeit|temps|tiempo|tempo|s|sec|seconds?|ms|millis\w*|micros"
    r"(ec\w*)?|min|minutes)(\W|_|$)|time",
    re.I,
)
_SPELLINGS = {
    "ms": r"ms|msecs?|milli\w*",
    "us": r"[uµμ](s|secs?)|micros\w*",
    "ns": r"ns|nsecs?|nanos\w*",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    "s": r"s|secs?|seconds?",
}
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs|\bsr|^\W*rate)"
    r"(?:_?(k?hz))?\W*?(?:[(\[](k?hz)[)\]])?[\s:=,;\"]*"
    r"(\d+(?:[.,]\d+)?(?:e\+?\d+)?)\s*(k?hz)?",
    re.I,
)
_SAMPLES_A_SECOND = re.compile(
    r"(?<![\d.,])(\d+(?:\.\d\d?)?) ?samples ?(/|per) ?s(ec(ond)?)?\b", re.I
)
_INTERVAL = re.compile(
    r"(?:sampl\w*[ _]?(?:interval|period)|^\W*(?:interval|dt))[\s:=,;\"]*(\d.*)", re.I
)
_SHORTEST_S = 2.0  # a whole beat at 30 bpm
_USUAL_RATES_HZ = (
    *(200, 250, 256, 300, 360, 400, 500, 512, 600, 800, 1000, 1024, 2000, 2048, 2500, 4000, 4096),
    *(5000, 8000, 10_000, 11_025, 12_000, 16_000, 20_000, 22_050, 24_000, 25_000, 25_600, 32_000),
    *(40_000, 44_100, 48_000, 50_000, 51_200, 88_200, 96_000, 192_000),
)
_HIGHEST_ODD_RATE_HZ = 50_000  # what samples faster is a sound card, at one of the usual rates
_DAY_S = 86_400
_UNIX_TIMES_S = (1.2e9, 2.2e9)  # the years 2008 to 2039


def agree(a_hz: float, b_hz: float) -> bool:
    return abs(a_hz - b_hz) <= 0.01 * b_hz


def unit_in(text: str) -> str | None:
    words = re.split(r"[\W_]+", re.sub(r"(?<=[a-z]{4})(?=[A-Z])", " ", text).lower())
    return next(
        (u for u, spelt in _SPELLINGS.items() if any(re.fullmatch(spelt, w) for w in words)), None
    )


def rate_of_interval(text: str) -> float | None:
    """From a time between samples, such as "0,5 ms"."""
    found = re.match(r"\s*(\d*[.,]?\d+(?:e[-+]?\d+)?)\s*(\w+)", text, re.I)
    if not found or not (unit := unit_in(found[2])):
        return None
    interval = float(found[1].replace(",", "."))
    return _rounded(PER_SECOND[unit] / interval, 1e-5) if 1e-12 < interval < 1e12 else None


def stated_rate_hz(preamble: Sequence[str]) -> float | None:
    for found in filter(None, map(_RATE.search, preamble)):
        if "khz" in found[0].lower():
            return 1000 * float(found[3].replace(",", "."))
        return float(re.sub(r"^(\d{1,2})[.,](\d{3})$", r"\1\2", found[3]).replace(",", "."))
    for found in filter(None, map(_SAMPLES_A_SECOND.search, preamble)):
        return float(found[1])
    intervals = filter(None, map(_INTERVAL.search, preamble))
    return next(filter(None, (rate_of_interval(found[1]) for found in intervals)), None)


def _rounded(rate_hz: float, doubt: float) -> float:
    """The round rate within a relative doubt, if there is one."""
    rounder = (25 * round(rate_hz / 25), round(rate_hz))
    return float(next((x for x in rounder if abs(x - rate_hz) <= doubt * rate_hz), rate_hz))


def unix_unit(time: float) -> str | None:
    """The unit in which a time counts from 1970, as phones and computers stamp their samples."""
    first_s, last_s = _UNIX_TIMES_S
    # In seconds it needs no telling, and a board's count of microseconds reaches such numbers.
    return next((u for u in ("ms", "us", "ns") if first_s < time / PER_SECOND[u] < last_s), None)


def mostly_rises(values: Floats) -> bool:
    """Whether a column could be times, though some are missing or out of order."""
    return bool(np.count_nonzero(values[1:] < values[:-1]) <= max(len(values) / 10, 2))


def counts_up(values: Floats) -> bool:
    if not (np.diff(values[:100].astype(float)) >= 0).all():  # spare a sound the full look
        return False
    rises = np.count_nonzero(values[1:] > values[:-1])
    return len(values) > 11 and bool((values[1:] >= values[:-1]).all() and rises > len(values) / 50)


@dataclass(frozen=True, eq=False)
class Clock:
    """Evenly spaced times, in a unit that may not be known."""

    step: float
    doubt: float  # of the step, relative, from the rounding of the times
    frames: int
    places: Floats | None  # of each row, if rows are missing
    start: float

    @classmethod
    def of(cls, times: Floats, lines: Sequence[int] = ()) -> "Clock | None":
        """None if the time stands still. `lines` are the rows' line numbers, for errors."""
        steps = np.diff(times)
        if not (forward := (steps >= 0) & (steps < np.inf)).all():
            row = int(forward.argmin()) + 1
            place = f"line {lines[row]}" if len(lines) else f"sample {row + 1}"
            raise InputError(f"the time is missing or goes back at {place}")
        if not steps.any():
            return None
        late = steps[-len(steps) // 10 :]  # times written to six figures grow coarser
        late = late if np.count_nonzero(late) > 10 else steps
        tick, places = late[late > 0].min(), np.arange(len(times), dtype=np.float64)
        jumps = steps > 1.5 * max(np.median(steps), tick)
        span = times[-1] - times[0]
        # Rounded times step unevenly too, so rows are missing only if no even rate fits them all.
        missing = jumps.any() and np.abs(times - times[0] - places * span / places[-1]).max() > (
            0.75 * tick
        )
        if missing:
            places[1:] = np.cumsum(np.where(jumps, np.rint(steps / steps[~jumps].mean()), 1))
        step = span / places[-1]
        if not np.abs(times - times[0] - places * step).max() <= 4 * max(step, tick):
            raise InputError(
                "its times are not evenly spaced; resample it, or ignore "
                "them: --channels=-,pcg --rate HZ"
            )
        doubt = max(1e-6, np.ptp(steps[~jumps]) / span)
        frames = int(min(places[-1], 2**62)) + 1
        return cls(float(step), doubt, frames, places if missing else None, float(times[0]))

    def rate_hz(self, unit: str) -> float:
        return _rounded(PER_SECOND[unit] / self.step, self.doubt)

    def unit_giving(self, rate_hz: float | None) -> str | None:
        return next((u for u in PER_SECOND if rate_hz and agree(self.rate_hz(u), rate_hz)), None)

    def likely_unit(self) -> str | None:
        """The one unit that gives a usable rate and time for a beat. Steps of 1 may be a count."""
        if self.step == 1:
            return None
        rates = {u: self.rate_hz(u) for u in ("s", "ms", "us", "ns", "min")}
        rates = {u: hz for u, hz in rates.items() if LOWEST_RATE_HZ <= hz <= HIGHEST_RATE_HZ}
        usual = [u for u, hz in rates.items() if any(agree(hz, x) for x in _USUAL_RATES_HZ)]
        if usual == list(rates) == ["s"]:
            return "s"  # however short that makes it, no other unit is possible
        long = [u for u, hz in rates.items() if self.frames >= _SHORTEST_S * hz]
        units = [u for u in long if u in usual] or [
            u for u in long if rates[u] <= _HIGHEST_ODD_RATE_HZ
        ]
        return units[0] if len(units) == 1 or "s" in units else None


def elapsed_s(stamps_s: Floats) -> Floats:
    """Times of day as time since the first, across midnight."""
    return np.asarray(np.unwrap(stamps_s, period=_DAY_S) - stamps_s[0])
