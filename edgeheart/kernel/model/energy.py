"""Running sums over aligned beats, in integers."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np

from edgeheart.arrays import Bools, Ints
from edgeheart.kernel import spec
from edgeheart.kernel.config import Config
from edgeheart.kernel.model.energy_search import ByS1, ByWholeBeat, SoFar
from edgeheart.kernel.model.envelope import _biquad
from edgeheart.kernel.model.events import Event
from edgeheart.kernel.model.fixed import rounded, saturate
from edgeheart.kernel.trace import EnergySums, Kind

_MS = spec.FRAME_MS


def _in_band(x_q4: Ints, config: Config) -> Ints:
    for section, middle in zip(config.energy_filters, (-2, 2), strict=True):
        if section.gain_q28:
            x_q4 = _biquad(x_q4 * 256, section, middle) >> 8
    return x_q4


def _without_offset(x_q4: Ints, rate_hz: int) -> Ints:
    """At half scale, after a 2.5 Hz high-pass."""
    shift, x_q12 = rate_hz.bit_length() - 4, x_q4 * 256
    offsets = accumulate(x_q12[:-1].tolist(), lambda o, x: o + ((x - o) >> shift), initial=0)
    return saturate(rounded(x_q12 - np.array(list(offsets)), 13))


def _cycles(events: list[Event], longest_ms: int, frames: int) -> Iterator[tuple[int, Event, int]]:
    """Each S1, with the frame at which its beat is judged and the beat's length in ms.

    That is when the next S1 is reported, or when the beat has outlasted the sums.
    """
    s1s = sorted(event for event in events if event[1] == Kind.S1)
    for s1, following in pairwise([*s1s, None]):
        assert s1 is not None
        patience = -(-(s1[4] + longest_ms + spec.BEAT_PATIENCE_MS) // _MS)
        if following and following[0] <= patience:
            yield following[0], s1, following[4] - s1[4]
        elif patience < frames:
            yield patience, s1, patience * _MS - s1[4]


def _percent_q8(sums: Ints, squares: Ints, weight: int) -> int | None:
    if weight < 2:
        return None
    total = int(squares.sum())
    repeating = min(int(((sums**2).sum(axis=1) // weight).sum()), total)
    excess = max(total.bit_length() - 48, 0)
    total, repeating = total >> excess, repeating >> excess
    return (total - repeating) * 25600 // total if total else 0


def accumulate_beats(
    x_q4: Ints,
    events: list[Event],
    clean: Bools,
    rate_bpm_q4: Ints,
    config: Config,
    revision: int = spec.KERNEL_REVISION,
) -> tuple[EnergySums, list[Event]]:
    """The sums, and an event for each beat added. `clean` and the rate have a value a frame."""
    rate_hz, longest_ms = config.energy_rate_hz or 0, config.energy_blocks * _MS
    x = _without_offset(_in_band(x_q4, config), rate_hz)
    judge = (ByS1 if revision == 1 else ByWholeBeat)(x, rate_hz, config.max_shift_ms)
    empty = np.zeros((config.energy_blocks, rate_hz * _MS // 1000), dtype=np.int64)
    sums, squares, beats = empty, empty[:, 0], list[Event]()
    weight = added = dropped = 0
    for frame, (reported, _, start_ms, _, centre_ms, _), cycle_ms in _cycles(
        events, longest_ms, len(clean)
    ):
        from_ms = centre_ms - spec.BEAT_LEAD_MS
        disturbed = not clean[start_ms // _MS + spec.DELAY_FRAMES : frame + 1].all()
        premature = cycle_ms < longest_ms and cycle_ms * rate_bpm_q4[frame] < spec.PREMATURE_Q4
        if (
            disturbed
            or premature
            or cycle_ms // _MS < spec.SHORTEST_BEAT_BLOCKS
            or from_ms < spec.ALIGN_SEARCH_MS
        ):
            dropped += 1
            continue
        start = from_ms * rate_hz // 1000
        shift: int | None = 0
        if weight:
            so_far = SoFar(sums, squares, weight)
            shift, afresh = judge(start, cycle_ms // _MS, frame - reported, so_far)
            if afresh:
                sums, squares, weight, added, dropped = empty, empty[:, 0], 0, 0, dropped + added
        if shift is None:
            dropped += 1
            continue
        blocks = min(len(sums), cycle_ms // _MS)
        beat = x[start + shift :][: blocks * empty.shape[1]].reshape(blocks, -1)
        sums, squares = sums[:blocks] + beat, squares[:blocks] + (beat**2).sum(axis=1)
        weight, added = weight + 1, added + 1
        if weight == spec.HALVING_BEATS:
            sums, squares, weight = sums >> 1, squares >> 1, weight >> 1
        to_ms = from_ms + blocks * _MS
        beats.append((frame, Kind.BEAT, from_ms, to_ms, (from_ms + to_ms) // 2, shift))
    percent_q8 = _percent_q8(sums, squares, weight)
    return EnergySums(sums.ravel(), squares, weight, added, dropped, percent_q8), beats
