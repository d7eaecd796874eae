"""The level and the quality of the last few seconds, for placing the chest piece."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.kernel import Event
from edgeheart.kernel.events import segmentation_of
from edgeheart.quality import Quality, grade_signal
from edgeheart.recording import Recording

LEVEL_S = 2.0  # holds a whole cycle at 30 bpm, so the level does not flicker with the beat
FLOOR_DB = -72.0  # the meter's lower end: a swing of 8 counts
QUIET_DB = -54.0  # under 64 counts, rounding begins to hide a murmur 30 dB below S1
GRADED_S = 6.0
_LEAST_GRADED_S = 3.0  # two whole beats at a resting rate


def level_db(counts: Floats) -> float | None:
    """The largest swing from rest, against full scale. None if every sample was lost."""
    heard = counts[np.isfinite(counts)]
    if not len(heard):
        return None
    return 20 * math.log10(max(float(np.abs(heard - np.median(heard)).max()), 1) / 32768)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Sound whose events have all come. Lost samples are NaN."""

    start_s: float
    counts: Floats
    rate_hz: int
    events: Sequence[Event]

    def grade(self) -> Quality | None:
        """As `analyze` would grade it. None if too little of it was heard."""
        if np.isfinite(self.counts).sum() < _LEAST_GRADED_S * self.rate_hz:
            return None
        recording = Recording(self.counts / 32768, self.rate_hz)
        length_s, inside = recording.duration_s, []
        for event in self.events:
            start_s, end_s, centre_s = (
                time_s - self.start_s for time_s in (event.start_s, event.end_s, event.centre_s)
            )
            if event.confidence is None:  # a span counts for its part; a cut sound is no sound
                start_s, end_s = max(start_s, 0), min(end_s, length_s)
            if 0 <= start_s < end_s <= length_s:
                inside.append(replace(event, start_s=start_s, end_s=end_s, centre_s=centre_s))
        return grade_signal(recording, segmentation_of(inside, length_s))
