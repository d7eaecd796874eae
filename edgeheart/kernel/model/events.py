"""Sounds, spans, heart rate and murmur from the decided states, in integers.

A frame's state and noise are those of the frame DELAY_FRAMES before it.
"""

from collections import deque

import numpy as np

from edgeheart.arrays import Bools, Ints, runs
from edgeheart.beats import State
from edgeheart.kernel import spec
from edgeheart.kernel.model.envelope import centre_ms
from edgeheart.kernel.model.fixed import sigmoid_q15
from edgeheart.kernel.trace import Flag, Kind

Event = tuple[int, int, int, int, int, int]  # the frame that reports it, then EVENT_FIELDS
_DELAY, _MS = spec.DELAY_FRAMES, spec.FRAME_MS


def _margin_q10(scores_q10: Ints, state: State) -> Ints:
    rivals = np.delete(scores_q10[:, : spec.STATES], state, axis=1)
    margin: Ints = scores_q10[:, state] - rivals.max(axis=1)
    return margin


def _sounds(states: Ints, scores_q10: Ints, hops_q16: Ints) -> dict[int, Event]:
    """By the frame that reports them. `states` is of the frames of the input."""
    sounds: dict[int, Event] = {}
    for state, kind in ((State.S1, Kind.S1), (State.S2, Kind.S2)):
        sure_q15 = sigmoid_q15(_margin_q10(scores_q10[spec.LOOKAHEAD_FRAMES :], state))
        for start, end in runs(states == state):
            if end - start >= spec.SHORTEST_SOUND_FRAMES and (start, state) != (0, State.S2):
                centre = start * _MS + centre_ms(hops_q16[2 * start : 2 * end])
                confidence = int(sure_q15[start:end].sum()) // (end - start)
                sounds[end + _DELAY] = (
                    end + _DELAY,
                    kind,
                    start * _MS,
                    end * _MS,
                    centre,
                    confidence,
                )
    return sounds


def _spans(active: Bools, kind: Kind, delay: int) -> list[Event]:
    spans: list[Event] = []
    longest = spec.LONGEST_SPAN_MS // _MS
    for first, last in runs(active):
        for start in range(first, last, longest):
            end = min(start + longest, last)
            spans.append((end + delay, kind, start * _MS, end * _MS, (start + end) * _MS // 2, 0))
    return spans


def _noise(scores_q10: Ints) -> Bools:
    """For each frame as the network scores it, with hysteresis."""
    noisy = np.zeros(len(scores_q10), dtype=bool)
    for frame in range(spec.LOOKAHEAD_FRAMES, len(noisy)):
        threshold = spec.NOISE_RELEASE_Q10 if noisy[frame - 1] else spec.NOISE_ONSET_Q10
        noisy[frame] = scores_q10[frame, spec.NOISE_OUTPUT] > threshold
    return noisy


def _rate_q4(cycles_ms: deque[int]) -> int:
    kept = sorted(cycles_ms)[1:-1] if len(cycles_ms) >= 4 else cycles_ms
    return (16 * 60000 * len(kept) + sum(kept) // 2) // sum(kept) if len(kept) >= 2 else 0


def _rhythm(
    states: Ints, sounds: dict[int, Event], murmur_q10: Ints, usable: Bools, offset_q10: int
) -> Ints:
    """For each frame: whether a heart is followed, the rate in Q4, and the murmur figure."""
    rows = np.tile(np.array([0, 0, -1]), (len(states), 1))
    cycles_ms: deque[int] = deque(maxlen=spec.RATE_CYCLES)
    s1_ms, heart, quiet, lost, total, count = None, False, 0, 0, 0, 0
    for frame in range(_DELAY, len(states)):
        if heart and usable[frame]:
            total, count = total + int(murmur_q10[frame]), count + 1
            if count == spec.MURMUR_HALVING_FRAMES:
                total, count = total >> 1, count >> 1
        if frame in sounds:
            _, kind, _, _, centre, _ = sounds[frame]
            if kind == Kind.S1:
                if s1_ms is not None and centre - s1_ms <= spec.LONGEST_CYCLE_MS:
                    cycles_ms.append(centre - s1_ms)
                s1_ms = centre
            heart, quiet = True, 0
        quiet, lost = quiet + 1, lost + 1 if states[frame] == State.NONE else 0
        silent = quiet * _MS > spec.LONGEST_CYCLE_MS
        if lost or silent:
            s1_ms = None
        if silent or lost >= spec.NO_HEART_FRAMES:
            heart = False
            cycles_ms.clear()
        if silent:
            total = count = 0
        rows[frame, :2] = heart, _rate_q4(cycles_ms)
        if count >= spec.MURMUR_FRAMES:
            mean_q10 = int(total / count)  # C divides toward zero
            rows[frame, 2] = sigmoid_q15(np.array(spec.MURMUR_GAIN * mean_q10 + offset_q10))
    return rows


def follow(
    states: Ints, scores_q10: Ints, hops_q16: Ints, clipped: Ints, murmur_offset_q10: int = 0
) -> tuple[list[Event], Ints]:
    """The events, and each frame's STATUS_FIELDS. `clipped` covers only the frames of the input."""
    count, tail = len(clipped), (0, _DELAY + 1)
    decided = states[_DELAY : _DELAY + count]
    sounds, noisy = _sounds(decided, scores_q10, hops_q16), _noise(scores_q10)
    noise = noisy[spec.LOOKAHEAD_FRAMES :][:count]
    clipping = np.convolve(clipped >= 2, np.ones(spec.CLIP_HOLD_FRAMES))[:count] > 0
    usable = ~noisy & (_margin_q10(scores_q10, State.NONE) < 0)
    rhythm = _rhythm(states, sounds, scores_q10[:, spec.MURMUR_OUTPUT], usable, murmur_offset_q10)
    flags = (
        Flag.HEART * rhythm[:, 0]
        + Flag.NOISE * np.pad(noise, (_DELAY, 1))
        + Flag.CLIPPING * np.pad(clipping, tail)
        + Flag.TAIL * (np.arange(len(states)) >= count)
    )
    events = [
        *sounds.values(),
        *_spans(decided == State.NONE, Kind.NO_HEART, _DELAY),
        *_spans(noise, Kind.NOISE, _DELAY),
        *_spans(clipping, Kind.CLIPPING, 0),
    ]
    return events, np.column_stack([flags, rhythm[:, 1:], np.pad(clipped, tail)])
