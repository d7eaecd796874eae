import pytest

import edgeheart
from edgeheart import Recording, synthesize


@pytest.mark.parametrize("rate_hz", [250, 500, 1000, 2000])
def test_a_slow_recording_clips_only_if_its_own_samples_do(rate_hz):
    samples = synthesize(duration_s=10, rate_hz=rate_hz).recording.samples
    samples = samples / abs(samples).max()
    assert edgeheart.analyze(Recording(samples, rate_hz)).clipping == ()
    assert len(edgeheart.analyze(Recording((3 * samples).clip(-1, 1), rate_hz)).clipping) > 10
