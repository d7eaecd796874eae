"""Lines carry no time, so the host's clock gives a text source's true rate, and its gaps."""

from collections import deque
from statistics import median

_MARK_S = 0.1  # between the counts that are kept
_MARKS = 600
LEAST_SPAN_S = 2.0
_JITTER_S = 0.02  # of an arrival: a USB-serial chip holds bytes for up to 16 ms
_PAUSE_S = 0.3  # without a sample, after which some may be missing
_SETTLE_S = 0.3  # after a pause, for samples that were only held up to arrive
_LEAST_GAP_S = 0.15  # a smaller shortfall may be delay alone


class RateMeter:
    """The median of the rates between counts half the record apart, so a stall does not sway it."""

    def __init__(self) -> None:
        self._marks: deque[tuple[float, int]] = deque(maxlen=_MARKS)
        self._count = 0
        self.rate_hz: float | None = None
        self.error = 1.0  # the share by which `rate_hz` may be wrong

    def count(self, samples: int, now_s: float) -> None:
        self._count += samples
        if not samples or (self._marks and now_s < self._marks[-1][0] + _MARK_S):
            return
        self._marks.append((now_s, self._count))
        marks, span_s = list(self._marks), now_s - self._marks[0][0]
        error = 2 * _JITTER_S / max(span_s, _JITTER_S)
        if span_s >= LEAST_SPAN_S and (error <= self.error or len(marks) == _MARKS):
            pairs = zip(marks, marks[len(marks) // 2 :], strict=False)
            self.rate_hz = median((b[1] - a[1]) / (b[0] - a[0]) for a, b in pairs)
            self.error = error

    def restart(self) -> None:
        """After a gap. The rate so far stands until a longer stretch has been timed."""
        self._marks.clear()


class GapFinder:
    """Holds the rows that follow a pause, until the clock shows whether any are missing."""

    def __init__(self, now_s: float) -> None:
        self.heard_s = now_s  # when rows last came
        self._paused_s: float | None = None  # the same, before the pause in hand
        self._resumed_s = 0.0
        self._held: list[list[float]] = []
        self._broken = False

    @property
    def paused(self) -> bool:
        return self._paused_s is not None

    def sever(self) -> None:
        """The port was lost, so there is a gap however short."""
        self._broken = True
        self._paused_s = self.heard_s if self._paused_s is None else self._paused_s

    def take(
        self, rows: list[list[float]], now_s: float, rate_hz: float
    ) -> tuple[int, list[list[float]]]:
        """Call it after each read, even an empty one. Gives the samples lost, and the next rows."""
        if not rows and self._paused_s is None and now_s - self.heard_s > _PAUSE_S:
            self._paused_s = self.heard_s
        if rows:
            self.heard_s = now_s
        if self._paused_s is None:
            return 0, rows
        if not self._held:
            self._resumed_s = now_s
        self._held += rows
        if not self._held or now_s < self._resumed_s + _SETTLE_S:
            return 0, []
        missing = round((self.heard_s - self._paused_s) * rate_hz) - len(self._held)
        lost = max(missing, 1) if self._broken or missing > _LEAST_GAP_S * rate_hz else 0
        rows, self._held, self._paused_s, self._broken = self._held, [], None, False
        return lost, rows
