"""Whether a recording holds a heart at all."""

from collections.abc import Sequence

import numpy as np

from edgeheart.arrays import middle
from edgeheart.beats import Beat, Segmentation, s2_due_s
from edgeheart.ecg import looks_like_ecg
from edgeheart.recording import Recording
from edgeheart.scaled import cut

_LEAST_SHARE, _ENOUGH_S = 0.4, 12.0  # of the time in which beats were followed
_LEAST_CONFIDENCE = 0.65
_HIGHEST_PITCH_HZ = 290
_VOICE_HZ, _DOUBTFUL = 140, 0.7  # syllables can pass for beats, but not for sure ones

# A heart that is heard only above 200 Hz is as high as a clock, and the kernel is less sure of it.
# Within these wider limits a sound has to keep a heart's time.
_FAINTEST_CONFIDENCE, _SHRILLEST_HZ = 0.6, 520
_FEWEST_CYCLES = 3
_SYSTOLE_RANGE = 0.75, 1.25  # of what is usual at the rate
_MOST_UNEVEN = 0.14  # the median cycle's distance from the usual one, as a share of it
_LEAST_CLEAN = 1 / 3  # of the beats
_LEAST_CONTRAST = 1.6  # the power of the sounds over that of the pauses

_ECG_HZ, _SURE = 35, 0.9  # an ECG is lower than this, and the kernel is less sure of one
_IS_ECG = "The signal is an ECG, not a heart's sound."

# Of the hearts in the training sets, the lowest is at 13 Hz and the least contrast is 1.6.
_PULSE_HZ, _NO_CONTRAST = 11, 1.2

_MOST_BEATS = 30  # evenly spread
# A few beats settle it if they put the pitch this far from both `_ECG_HZ` and `_HIGHEST_PITCH_HZ`.
_FEW_BEATS, _PLAIN_HZ = 6, (42, 200)


def _pitch_hz_and_contrast(
    recording: Recording, beats: Sequence[Beat], most: int
) -> tuple[float, float]:
    """The mean frequency, up to 2 kHz, of what the sounds add to the pauses; and their power over
    that of the pauses."""
    size, beats = round(0.1 * recording.rate_hz), beats[:: -(-len(beats) // most)]
    times_s = [(b.s1.centre_s, b.s2.centre_s, (b.s2.end_s + b.end_s) / 2 + 0.05) for b in beats]
    starts = (np.array(times_s).T.ravel() * recording.rate_hz).astype(np.int64) - size // 2
    frames = cut(recording.samples, starts, size)
    frames -= frames[:, size // 2, None].copy()
    if recording.gaps:
        frames[~np.isfinite(frames)] = 0
    frames -= frames.mean(axis=1, keepdims=True)
    spectra = np.fft.rfft(frames * np.hanning(size))[:, :201]
    power = spectra.real**2 + spectra.imag**2
    sounds, pauses = middle(power[: -len(beats)]), middle(power[-len(beats) :])
    added = np.maximum(sounds - 2 * pauses, 0)
    pitch_hz = float(10 * np.arange(len(added)) @ added / added.sum()) if added.any() else 0.0
    return pitch_hz, float(sounds.sum() / max(pauses.sum(), 1e-300))


def _keeps_a_hearts_time(segmentation: Segmentation) -> bool:
    beats = segmentation.beats
    cycles_s = np.array([b.next_s1.centre_s - b.s1.centre_s for b in beats if b.next_s1])
    if len(cycles_s) < _FEWEST_CYCLES or len(segmentation.clean_beats) < _LEAST_CLEAN * len(beats):
        return False
    cycle_s = float(middle(cycles_s))
    systole = middle(np.array([b.s2.centre_s - b.s1.centre_s for b in beats])) / s2_due_s(cycle_s)
    steady = middle(np.abs(cycles_s - cycle_s)) < _MOST_UNEVEN * cycle_s
    return bool(steady and _SYSTOLE_RANGE[0] < systole < _SYSTOLE_RANGE[1])


def why_unusable(recording: Recording, segmentation: Segmentation) -> str | None:
    """None if a heart was heard; else the reason, as a sentence."""

    def unless_ecg(reason: str | None) -> str | None:
        return _IS_ECG if looks_like_ecg(recording.samples, recording.rate_hz) else reason

    beats = segmentation.beats
    if not beats:
        return unless_ecg("No heartbeat was heard.")
    followed_s = sum(beat.end_s - beat.s1.start_s for beat in beats)
    needed_s = min(_LEAST_SHARE * (recording.heard_s - 1), _ENOUGH_S)  # the ends cut two beats
    if followed_s < needed_s or (len(beats) < 3 and not segmentation.clean_beats):
        return unless_ecg("Too little of the sound resembles a heart.")
    confidence = sum(s.confidence or 1 for s in segmentation.sounds) / len(segmentation.sounds)
    if confidence >= _DOUBTFUL and len(beats) > _FEW_BEATS:
        pitch_hz, _ = _pitch_hz_and_contrast(recording, beats, _FEW_BEATS)
        if pitch_hz < _PLAIN_HZ[1] and (pitch_hz > _PLAIN_HZ[0] or confidence >= _SURE):
            return None
    pitch_hz, contrast = _pitch_hz_and_contrast(recording, beats, _MOST_BEATS)
    reason = None
    if confidence < _LEAST_CONFIDENCE:
        reason = "The sound is too unlike a heart to be sure of."
    elif pitch_hz > (_HIGHEST_PITCH_HZ if confidence >= _DOUBTFUL else _VOICE_HZ):
        reason = "The sound repeats, but is pitched too high for a heart."
    elif 0 < pitch_hz < _PULSE_HZ and confidence < _SURE:
        reason = "The signal repeats, but is too low for a heart's sound. It may be a pulse wave."
    elif contrast < _NO_CONTRAST and confidence < _DOUBTFUL:
        reason = "No heart sound stands out of the background."
    high = _VOICE_HZ < pitch_hz < _SHRILLEST_HZ and confidence >= _FAINTEST_CONFIDENCE
    if reason and high and contrast > _LEAST_CONTRAST and _keeps_a_hearts_time(segmentation):
        return None
    return unless_ecg(reason) if pitch_hz < _ECG_HZ and confidence < _SURE else reason
