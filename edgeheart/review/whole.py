"""The review, step by step."""

from dataclasses import dataclass

from edgeheart import kernel
from edgeheart.beats import Segmentation
from edgeheart.quality.usable import why_unusable
from edgeheart.recording import Recording
from edgeheart.review.by_ecg import settle
from edgeheart.review.outline import Outline
from edgeheart.review.repeating import without_own_murmur, without_own_sounds
from edgeheart.review.rhythm import check_rhythm
from edgeheart.review.second_sound import NO_S2, with_second_sound
from edgeheart.review.strays import STRAYS, without_strays
from edgeheart.signals import Signals

BY_ECG = "The ECG's R peaks settled the rate and which sound is S1, where the kernel differed."


@dataclass(frozen=True)
class Review:
    """The sounds to measure. There are none if the recording is `unusable`, which is the reason.

    `by_ecg` says that R peaks confirmed or placed them, and `corrected` that they are not the
    kernel's. `notes` are sentences for the user.
    """

    segmentation: Segmentation
    unusable: str | None = None
    notes: tuple[str, ...] = ()
    by_ecg: bool = False
    corrected: bool = False


def review(
    recording: Recording,
    found: Segmentation,
    *,
    config: kernel.Config | None = None,
    signals: Signals | None = None,
) -> Review:
    """Check what the kernel `found`, as it listened, against the whole recording and its ECG."""
    if unusable := why_unusable(recording, found):
        return Review(Segmentation((), recording.duration_s, noise=found.noise), unusable)
    signals = signals or Signals(recording)
    outline, sounds, by_ecg = Outline(signals), found, False
    notes: list[str | None] = []
    if "ecg" in recording.channels:
        settled = settle(recording, found, outline, signals.r_peaks_s)
        if isinstance(settled, str):
            notes.append(settled)
        else:
            sounds, by_ecg = settled, True
            notes.append(None if sounds is found else BY_ECG)
    if not by_ecg:
        tidied = without_strays(found, outline)
        sounds, note = check_rhythm(recording, tidied, outline, config)
        notes += [None if tidied is found else STRAYS, note]
    sounds = without_own_sounds(without_own_murmur(sounds, signals), outline, signals)
    sounds = with_second_sound(sounds, outline)
    notes.append(None if sounds.s2_heard else NO_S2)
    return Review(sounds, None, tuple(filter(None, notes)), by_ecg, sounds.sounds != found.sounds)
