"""One account of a beat's extra sounds: each lobe is given one name at most.

As Ali, Ahmad and Khan argue, a lobe counts only if it recurs across beats. The windows, bands and
thresholds are ours.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal, TypeAlias, get_args

import numpy as np

from edgeheart.arrays import middle
from edgeheart.beats import Beat, Segmentation, Span, SpanSet
from edgeheart.extra_sounds.lobes import Lobe
from edgeheart.extra_sounds.profiles import envelopes, profiles
from edgeheart.extra_sounds.rules import CRISP, DULL, FEWEST_BEATS, SPLIT_S1, SPLIT_S2, Listener
from edgeheart.recording import Recording
from edgeheart.signals import FULL_RATE_HZ, Signals, lacks_full_band

Kind: TypeAlias = Literal["s3", "s4", "split_s1", "split_s2", "click", "opening_snap"]

# Where a sound may peak, in ms from the peak of S1 or S2. These span the textbook delays.
_S3_MS = (100, 220)
_S4_MS = (-170, -60)
_SNAP_MS = (45, 125)
_CLICK_CLEARANCE_MS = 55  # nearer than this, a click is part of S1 or S2
_S3_SHARE = 0.64  # of diastole: a sound before this can be S3, and one after it S4
_USUAL_DIASTOLE = 0.55  # of the cycle, where there is no S2 to tell
_SAME_LOBE_S = 0.02  # peaks this close are one sound to an ear
_ODD_SYSTOLE = 0.25  # a beat whose systole is further from the usual has a mislabelled sound


@dataclass(frozen=True)
class ExtraSound:
    """A sound heard in `beat_fraction` of the clean beats, with its peak in each at `times_s`.

    For a split, the times are of the second part, and `gap_ms` is the median time from the peak of
    the first.
    """

    kind: Kind
    beat_fraction: float
    times_s: tuple[float, ...]
    gap_ms: float | None = None


@dataclass(frozen=True)
class ExtraSounds:
    """`sounds` is empty if none was found, and None if none could be sought.

    `reason` says why some kinds, or all, were not sought.
    """

    sounds: tuple[ExtraSound, ...] | None
    reason: str | None = None


def find_extra_sounds(
    recording: Recording,
    segmentation: Segmentation,
    *,
    murmur: Iterable[Span] = (),
    poor: bool = False,
    signals: Signals | None = None,
) -> ExtraSounds:
    """Look for S3, S4, split S1 and S2, systolic clicks and opening snaps in the clean beats.

    `murmur` is the time that a murmur fills. A sound there must stand well clear of it. In a
    `poor` signal a sound that recurs still stands, but finding none shows nothing.
    """
    if lacks_full_band(recording):
        return ExtraSounds(None, f"Extra sounds need a sample rate of {FULL_RATE_HZ} Hz or more.")
    if not segmentation.rate_known:
        return ExtraSounds(None, "Extra sounds are not sought until S1 and S2 can be told apart.")
    for chosen in (segmentation.clean_beats, segmentation.beats):
        beats = _typical([beat for beat in chosen if beat.end_s <= recording.duration_s])
        if sum(beat.next_s1 is not None for beat in beats) >= FEWEST_BEATS:
            break
        poor = True  # the beats in noise will have to do
    else:
        return ExtraSounds(None, f"Extra sounds need {FEWEST_BEATS} whole cycles.")
    found = _search(signals or Signals(recording), beats, SpanSet(murmur), segmentation.s2_heard)
    if not (sounds := _once(found)) and poor:
        return ExtraSounds(None, "Noise or a poor signal could hide an extra sound.")
    reason = None if segmentation.s2_heard else "Without S2, only S4 and a split S1 are sought."
    return ExtraSounds(sounds, reason)


def _search(
    signals: Signals, beats: Sequence[Beat], murmur: SpanSet, s2_heard: bool
) -> Iterator[ExtraSound]:
    """Those with the better claim to a lobe come first."""
    bands, beside = envelopes(signals), bool(murmur.spans)
    cycle_ms = 1000 * median(b.next_s1.centre_s - b.s1.centre_s for b in beats if b.next_s1)
    s1 = profiles(bands, [beat.s1 for beat in beats], beside_murmur=beside)
    if not s2_heard:
        yield from _around_s1(Listener(s1, s1.own, murmur), _USUAL_DIASTOLE * cycle_ms)
        return
    s2 = profiles(bands, [beat.s2 for beat in beats], beside_murmur=beside)
    first, second = (Listener(around, (s1.own + s2.own) / 2, murmur) for around in (s1, s2))
    systole_ms = 1000 * float(middle(s2.peaks_s - s1.peaks_s))
    yield from _around_s1(first, cycle_ms - systole_ms)
    yield from _around_s2(second, cycle_ms - systole_ms)
    clicks_ms = (_CLICK_CLEARANCE_MS, systole_ms - _CLICK_CLEARANCE_MS)
    yield from _named("click", first, first.apart(clicks_ms, CRISP))


def _typical(beats: Sequence[Beat]) -> list[Beat]:
    """Those with a usual systole."""
    systoles = [beat.s2.centre_s - beat.s1.centre_s for beat in beats]
    usual = median(systoles or [0])
    return [
        b for b, s in zip(beats, systoles, strict=True) if abs(s - usual) <= _ODD_SYSTOLE * usual
    ]


def _around_s1(listener: Listener, diastole_ms: float) -> Iterator[ExtraSound]:
    earliest_ms = max(_S4_MS[0], (_S3_SHARE - 1) * diastole_ms)
    yield from _named("s4", listener, listener.apart((earliest_ms, _S4_MS[1]), DULL))
    yield from _named("split_s1", listener, *listener.split(SPLIT_S1) or [None])


def _around_s2(listener: Listener, diastole_ms: float) -> Iterator[ExtraSound]:
    s3_ms = (_S3_MS[0], min(_S3_MS[1], _S3_SHARE * diastole_ms))
    snap_ms = (_SNAP_MS[0], min(_SNAP_MS[1], diastole_ms / 2))
    yield from _named("split_s2", listener, *listener.split(SPLIT_S2) or [None])
    yield from _named("opening_snap", listener, listener.apart(snap_ms, CRISP))
    yield from _named("s3", listener, listener.apart(s3_ms, DULL))


def _named(
    kind: Kind, listener: Listener, lobe: Lobe | None, gap_ms: float | None = None
) -> Iterator[ExtraSound]:
    if lobe:
        fraction = len(lobe.beats) / len(listener.around.peaks_s)
        yield ExtraSound(kind, fraction, tuple(listener.times_s(lobe).tolist()), gap_ms)


def _once(sounds: Iterable[ExtraSound]) -> tuple[ExtraSound, ...]:
    """Where two kinds claim one lobe, the earlier in `sounds` keeps it. In the order of `Kind`."""
    kept: list[ExtraSound] = []
    claimed = SpanSet(())
    for sound in sounds:
        parts_s = [0.0, sound.gap_ms / 1000] if sound.gap_ms else [0.0]
        peaks_s = np.subtract.outer(sound.times_s, parts_s).ravel().tolist()
        if 2 * sum(claimed.touches(at, at) for at in peaks_s) < len(sound.times_s):
            kept.append(sound)
            spans = (Span(at - _SAME_LOBE_S, at + _SAME_LOBE_S) for at in peaks_s)
            claimed = SpanSet([*claimed.spans, *spans])
    return tuple(sorted(kept, key=lambda sound: get_args(Kind).index(sound.kind)))
