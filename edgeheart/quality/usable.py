"""Whether a recording holds a heart at all."""

from collections.abc import Sequence

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.beats import Beat, Segmentation
from edgeheart.recording import Recording

_LEAST_SHARE, _ENOUGH_S = 0.4, 12.0  # of the time in which beats were followed
_LEAST_CONFIDENCE = 0.65
_HIGHEST_PITCH_HZ = 290
_VOICE_HZ, _DOUBTFUL = 140, 0.7  # syllables can pass for beats, but not for sure ones


def _pitch_hz(recording: Recording, beats: Sequence[Beat]) -> float:
    """The mean frequency, up to 2 kHz, of what the sounds add to the pauses."""
    size = round(0.1 * recording.rate_hz)

    def spectrum(times_s: list[float]) -> Floats:
        starts = (np.array(times_s) * recording.rate_hz).astype(np.int64) - size // 2
        frames = recording.samples.take(starts[:, None] + np.arange(size), mode="clip")
        frames = np.nan_to_num(frames - frames[:, size // 2, None], posinf=0, neginf=0)
        power = (
            np.abs(np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * np.hanning(size)))
            ** 2
        )
        usual: Floats = np.median(power[:, :201], axis=0)
        return usual

    beats = beats[:: -(-len(beats) // 30)]
    sounds = spectrum([sound.centre_s for beat in beats for sound in (beat.s1, beat.s2)])
    pauses = spectrum([(beat.s2.end_s + beat.end_s) / 2 + 0.05 for beat in beats])
    added = np.maximum(sounds - 2 * pauses, 0)
    return float(10 * np.arange(len(added)) @ added / added.sum()) if added.any() else 0.0


def why_unusable(recording: Recording, segmentation: Segmentation) -> str | None:
    """None if a heart was heard; else the reason, as a sentence."""
    beats = segmentation.beats
    if not beats:
        return "No heartbeat was heard."
    followed_s = sum(beat.end_s - beat.s1.start_s for beat in beats)
    needed_s = min(_LEAST_SHARE * (recording.heard_s - 1), _ENOUGH_S)  # the ends cut two beats
    if followed_s < needed_s or (len(beats) < 3 and not segmentation.clean_beats):
        return "Too little of the sound resembles a heart."
    confidence = np.mean([sound.confidence or 1 for sound in segmentation.sounds])
    if confidence < _LEAST_CONFIDENCE:
        return "The sound is too unlike a heart to be sure of."
    if _pitch_hz(recording, beats) > (_HIGHEST_PITCH_HZ if confidence >= _DOUBTFUL else _VOICE_HZ):
        return "The sound repeats, but is pitched too high for a heart."
    return None
