"""How long a reply may take, from how long the last ones took."""

from collections import deque

RETRY_S = 0.25  # the least silence before a repeat: a board may be busy, and so may the host
_MARGIN = 1.5  # over the time that a reply should take
_REMEMBERED = 8  # exchanges


class Pace:
    """An exchange takes a delay, and a time for each byte. The two need not be told apart: a
    command twice as long as one that was timed takes twice as long at most."""

    def __init__(self, baud: int) -> None:
        self._baud = baud
        self._timed: deque[tuple[int, float]] = deque(maxlen=_REMEMBERED)

    def learn(self, sent_bytes: int, took_s: float, *, afresh: bool = False) -> None:
        """`afresh` forgets the others, when they have proved too hopeful."""
        if afresh:
            self._timed.clear()
        self._timed.append((sent_bytes, took_s))

    def patience_s(self, sent_bytes: int) -> float:
        """The silence after which so many bytes of commands count as lost."""
        bounds_s = (took_s * max(sent_bytes / size, 1) for size, took_s in self._timed)
        return RETRY_S + _MARGIN * min(bounds_s, default=10 * sent_bytes / self._baud)
