"""Segmentation by Shannon energy over half-cycle windows (Ali, Ahmad and Khan)."""

import numpy as np

from edgeheart.arrays import Floats
from edgeheart.beats import Segmentation, Sound
from edgeheart.envelopes import RATE_HZ, Windows, filtered_envelope
from edgeheart.recording import Recording
from edgeheart.segmentation import fitted
from edgeheart.segmentation.blocks import segment_by_block
from edgeheart.segmentation.peaks import FRAME_HZ, gated_peaks, standardised
from edgeheart.segmentation.rules import label

_LOUDNESS_WEIGHT = 0.2  # log odds a deviation: weak, since S2 is the louder at the base


def segment(
    recording: Recording,
    *,
    windows: Windows = "half_cycle",
    threshold: float = fitted.SHANNON_THRESHOLD,
) -> Segmentation:
    """Label the lobes of the envelope. Energy under `threshold`, from 0 to 1, counts as none."""

    def find(samples: Floats) -> list[Sound]:
        envelope = filtered_envelope(samples, windows)
        curve = envelope.quantised(FRAME_HZ)
        lobes = envelope.lobes(threshold=threshold)
        gates = np.zeros(len(curve), dtype=bool)
        for start, end in zip(lobes.starts_s * FRAME_HZ, lobes.ends_s * FRAME_HZ, strict=True):
            gates[int(start) : int(np.ceil(end))] = True
        peaks = gated_peaks(curve, gates)
        # The paper's cue: S1 is usually the taller and the longer lobe.
        return label(peaks, -_LOUDNESS_WEIGHT * standardised(np.log(peaks.sums(curve))))

    return segment_by_block(recording, RATE_HZ, find)
