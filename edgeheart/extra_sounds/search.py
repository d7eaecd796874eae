"""Heart sounds other than a single S1 and S2, from lobes of the half-cycle envelope.

As Ali, Ahmad and Khan argue, a lobe counts only if it recurs across beats. The windows, bands and
thresholds are ours. The kinds are named by timing and pitch alone; none is a diagnosis.
"""

from dataclasses import dataclass
from statistics import median
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from edgeheart.beats import Beat, Segmentation, Span, SpanSet
from edgeheart.extra_sounds.lobes import Lobe, column, recurring_lobe, tallest_lobe
from edgeheart.extra_sounds.profiles import HIGH, LOW, WIDE, Profiles, profiles
from edgeheart.recording import Recording
from edgeheart.signals import Signals

Kind: TypeAlias = Literal["s3", "s4", "split_s1", "split_s2", "click", "opening_snap"]

FEWEST_BEATS = 5
_LEAST_FRACTION = 0.5
_PEAK = column(0)
# From a sound's start to its peak. It takes half as long again to die away.
_REACH_S = {
    **dict.fromkeys(("s3", "s4"), 0.04),
    **dict.fromkeys(("split_s1", "split_s2"), 0.025),
    **dict.fromkeys(("click", "opening_snap"), 0.015),
}

# Windows, in ms from the peak of S1 or S2.
_S3_MS = (100, 220)
_S4_MS = (-170, -66)
_SNAP_MS = (45, 125)
_CLICK_CLEARANCE_MS = 55
_SPLIT_S1_MS = (20, 64)
_SPLIT_S2_MS = (18, 90)
_S3_SHARE = 0.64  # of diastole: a sound before this can be S3, and one after it S4

# Least heights, against the S1 or S2 beside them in the same band.
_SPLIT_S1_HEIGHT = 0.55
_SPLIT_S2_HEIGHT = 0.25  # the pulmonary part is the softer by far
_ABOVE_FLOOR = 1.7
_ABOVE_SPLIT_FLOOR = 3.0
_BRIGHTER = 1.5  # high band over low band, against the same ratio in the S1 or S2


class _Timbre(NamedTuple):
    """Where to look for a sound, its least height, and the shape of its lobe."""

    band: int
    height: float
    reach_ms: float
    contrast: float
    jitter_ms: float


_DULL = _Timbre(LOW, height=0.11, reach_ms=60, contrast=1.4, jitter_ms=20)
# A click or a snap must fall away sooner than a murmur would.
_SHARP = _Timbre(HIGH, height=0.27, reach_ms=24, contrast=2.0, jitter_ms=14)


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
    """`sounds` is empty if none was found, and None, with a `reason`, if none could be sought."""

    sounds: tuple[ExtraSound, ...] | None
    reason: str | None = None

    @property
    def spans(self) -> tuple[Span, ...]:
        """The time that these sounds take up, whose energy is not also a murmur's."""
        return SpanSet(
            Span(time_s - _REACH_S[sound.kind], time_s + 1.5 * _REACH_S[sound.kind])
            for sound in self.sounds or ()
            for time_s in sound.times_s
        ).spans


def find_extra_sounds(
    recording: Recording, segmentation: Segmentation, *, signals: Signals | None = None
) -> ExtraSounds:
    """Look for S3, S4, split S1 and S2, systolic clicks and opening snaps in the clean beats."""
    beats = _typical([b for b in segmentation.clean_beats if b.s2.centre_s < recording.duration_s])
    cycles_s = [b.next_s1.centre_s - b.s1.centre_s for b in beats if b.next_s1]
    if len(cycles_s) < FEWEST_BEATS:
        return ExtraSounds(None, f"Extra sounds need {FEWEST_BEATS} whole clean cycles.")
    s1, s2 = profiles(signals or Signals(recording), beats)
    systole_ms = 1000 * float(np.median(s2.peaks_s - s1.peaks_s))
    diastole_ms = 1000 * median(cycles_s) - systole_ms

    found = (
        _apart("s3", s2, (_S3_MS[0], min(_S3_MS[1], _S3_SHARE * diastole_ms)), _DULL),
        _apart("s4", s1, (max(_S4_MS[0], (_S3_SHARE - 1) * diastole_ms), _S4_MS[1]), _DULL),
        _split("split_s1", s1, _SPLIT_S1_MS, _SPLIT_S1_HEIGHT),
        _split("split_s2", s2, _SPLIT_S2_MS, _SPLIT_S2_HEIGHT),
        _apart("click", s1, (_CLICK_CLEARANCE_MS, systole_ms - _CLICK_CLEARANCE_MS), _SHARP),
        _apart("opening_snap", s2, (_SNAP_MS[0], min(_SNAP_MS[1], diastole_ms / 2)), _SHARP),
    )
    return ExtraSounds(tuple(sound for sound in found if sound))


def _typical(beats: list[Beat]) -> list[Beat]:
    """Without the beats whose systole is unlike the rest: one of their sounds is mislabelled."""
    systoles = [beat.s2.centre_s - beat.s1.centre_s for beat in beats]
    usual = median(systoles) if beats else 0.0
    return [b for b, s in zip(beats, systoles, strict=True) if abs(s - usual) <= usual / 4]


def _recurs(lobe: Lobe) -> bool:
    return bool(lobe.present.mean() >= _LEAST_FRACTION and lobe.present.sum() >= FEWEST_BEATS)


def _floor(around: Profiles, band: int) -> float:
    """The quiet part of the median beat."""
    return max(float(np.quantile(np.median(around.levels[band], axis=0), 0.2)), 1e-9)


def _height(lobe: Lobe, around: Profiles, band: int) -> float:
    """Above the floor, against the S1 or S2 beside it."""
    levels = around.levels[band]
    own = levels[lobe.present, column(-30) : column(10) + 1].max(axis=1)
    return float(np.median((lobe.heights(levels) - _floor(around, band)) / np.maximum(own, 1e-9)))


def _brightness(lobe: Lobe, around: Profiles) -> float:
    return _height(lobe, around, HIGH) / max(_height(lobe, around, LOW), 1e-9)


def _above_floor(lobe: Lobe, around: Profiles, band: int) -> float:
    return float(np.median(lobe.heights(around.levels[band]))) / _floor(around, band)


def _sound(kind: Kind, lobe: Lobe, around: Profiles, gap_ms: float | None = None) -> ExtraSound:
    times_s = (around.peaks_s + lobe.times_ms / 1000)[lobe.present]
    return ExtraSound(kind, float(lobe.present.mean()), tuple(times_s.tolist()), gap_ms)


def _apart(
    kind: Kind, around: Profiles, window_ms: tuple[float, float], timbre: _Timbre
) -> ExtraSound | None:
    """A sound of its own, clear of S1 and S2."""
    lobe = recurring_lobe(
        around.levels[timbre.band],
        window_ms,
        reach_ms=timbre.reach_ms,
        contrast=timbre.contrast,
        jitter_ms=timbre.jitter_ms,
    )
    if (
        lobe
        and _recurs(lobe)
        and _height(lobe, around, timbre.band) >= timbre.height
        and _above_floor(lobe, around, timbre.band) >= _ABOVE_FLOOR
        and (_brightness(lobe, around) >= _BRIGHTER) == (timbre.band == HIGH)
    ):
        return _sound(kind, lobe, around)
    return None


def _split(
    kind: Kind, around: Profiles, gaps_ms: tuple[float, float], height: float
) -> ExtraSound | None:
    """A second lobe of like pitch and height. Either may be the taller, so look on both sides."""
    levels = around.levels[WIDE]
    rows = np.arange(len(levels))
    before, after = (
        tallest_lobe(levels, window_ms, reach_ms=40, contrast=1.3)
        for window_ms in ((-gaps_ms[1], -gaps_ms[0]), gaps_ms)
    )
    earlier, later = (levels[rows, side.columns] * side.present for side in (before, after))
    lobe = Lobe(
        np.where(earlier > later, before.columns, after.columns),
        np.maximum(earlier, later) > height * levels[:, _PEAK],
    )
    if not _recurs(lobe):
        return None
    # Breathing moves the gap, but not as far as chance lobes scatter.
    gaps = np.abs(lobe.times_ms)
    lobe = Lobe(lobe.columns, lobe.present & (np.abs(gaps - np.median(gaps[lobe.present])) <= 12))
    if (
        _recurs(lobe)
        and _above_floor(lobe, around, WIDE) >= _ABOVE_SPLIT_FLOOR
        and _brightness(lobe, around) < _BRIGHTER
    ):
        second = Lobe(np.maximum(lobe.columns, _PEAK), lobe.present)
        return _sound(kind, second, around, float(np.median(gaps[lobe.present])))
    return None
