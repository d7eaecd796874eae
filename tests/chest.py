"""One heart with its ECG, for the tests that save it in many forms."""

import numpy as np

from edgeheart import Heart, synthesize

RATE_HZ = 1000
_MADE = synthesize(duration_s=8, rate_hz=RATE_HZ).recording
PCG, ECG = np.round(_MADE.samples, 4), np.round(_MADE.channels["ecg"], 4)
COUNTS = np.rint(512 + 400 * PCG).astype(int)
TIME = np.arange(len(PCG)) / RATE_HZ
OTHER = np.round(
    synthesize(Heart(rate_bpm=101), duration_s=8, rate_hz=RATE_HZ, seed=1).recording.samples, 4
)


def rows(layout, start=0, stop=None):
    """A line a sample, from a format in i, t (seconds), p (sound), e (ECG) and n (counts)."""
    return "".join(
        layout.format(i=i, t=i / RATE_HZ, p=PCG[i], e=ECG[i], n=COUNTS[i]) + "\n"
        for i in range(len(PCG))[start:stop]
    )


def assert_chest(recording, sound=PCG, ecg=None, tolerance=1e-9):
    assert recording.rate_hz == RATE_HZ
    np.testing.assert_allclose(recording.samples, sound, atol=tolerance, rtol=0)
    assert ("ecg" in recording.channels) == (ecg is not None)
    if ecg is not None:
        np.testing.assert_allclose(recording.channels["ecg"], ecg, atol=tolerance, rtol=0)
