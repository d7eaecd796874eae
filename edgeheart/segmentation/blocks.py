"""From a recording to the short, unbroken clips that the published methods were made for."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.beats import Segmentation, Sound, Span
from edgeheart.envelopes import stretches
from edgeheart.recording import Recording

SHORTEST_S = 2.0  # two cycles at 60 bpm: less shows no rhythm
_BLOCK_S = 10.0  # enough cycles to find a rhythm, and few enough for it to stay steady
_MARGIN_S = 2.0  # a whole cycle at 30 bpm, so that a sound at a seam has its neighbours
_SEAM_S = 0.05  # two blocks may place one sound this far apart, on either side of their seam
_SILENCE = 1e-6  # of the loudest sample: what filters leave of digital silence


def _blocks(samples: Floats, rate_hz: float) -> Iterator[tuple[float, Floats, Span]]:
    """The start and samples of overlapping blocks, and the time that each answers for."""
    count = max(1, round(len(samples) / rate_hz / _BLOCK_S))
    margin = round(_MARGIN_S * rate_hz)
    for start, end in pairwise(np.linspace(0, len(samples), count + 1).astype(int).tolist()):
        first = max(0, start - margin)
        yield first / rate_hz, samples[first : end + margin], Span(start / rate_hz, end / rate_hz)


def segment_by_block(
    recording: Recording, rate_hz: float, find: Callable[[Floats], list[Sound]]
) -> Segmentation:
    """Run `find` on blocks of about 10 s at `rate_hz`, and join the sounds that it gives.

    So time is linear in the length, and a method follows changes of rate and loudness. Gaps,
    and whatever is silent or too short, become breaks.
    """
    sounds: list[Sound] = []
    breaks, heard_until_s = [], 0.0
    for origin_s, samples in stretches(recording, rate_hz, shortest_s=SHORTEST_S):
        if origin_s > 0:
            breaks.append(Span(min(heard_until_s, origin_s - 1 / recording.rate_hz), origin_s))
        heard_until_s = min(origin_s + len(samples) / rate_hz, recording.duration_s)
        for start_s, block, own in _blocks(samples, rate_hz):
            for sound in find(block) if np.abs(block).max() > _SILENCE else ():
                if own.start_s - _SEAM_S <= start_s + sound.centre_s < own.end_s + _SEAM_S:
                    moved = _moved(sound, origin_s + start_s, origin_s, heard_until_s)
                    if not sounds or moved.start_s >= sounds[-1].end_s:
                        sounds.append(moved)
    if recording.duration_s - heard_until_s > 1 / min(rate_hz, recording.rate_hz) * 1.5:
        breaks.append(Span(heard_until_s, recording.duration_s))
    return Segmentation(tuple(sounds), recording.duration_s, tuple(breaks))


def _moved(sound: Sound, by_s: float, earliest_s: float, latest_s: float) -> Sound:
    start, centre, end = (
        min(max(time + by_s, earliest_s), latest_s)
        for time in (sound.start_s, sound.centre_s, sound.end_s)
    )
    return replace(sound, start_s=start, centre_s=centre, end_s=end)
