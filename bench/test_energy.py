"""The targets of the beat energy that take too long for the tests."""

import numpy as np
import soundfile

from edgeheart import synthesize
from energy_figures import trials
from processes import measured_cli


def test_energy_at_96_khz(benchmark, tmp_path):
    """Ten minutes of two channels."""
    sound, rng = (
        synthesize(duration_s=30, rate_hz=96000).recording.samples,
        np.random.default_rng(0),
    )
    with soundfile.SoundFile(path := tmp_path / "two.wav", "w", 96000, 2) as file:
        for _ in range(20):
            file.write(np.column_stack([sound, sound + rng.normal(0, 0.01, len(sound))]))
    cost = benchmark.pedantic(
        measured_cli, ("energy", path, "--channels", "pcg,hydrophone"), rounds=1
    )
    path.unlink()
    benchmark.extra_info.update(cost)
    assert cost["seconds"] < 20
    assert cost["megabytes"] < 1000


def test_a_rise_of_ten_points_is_found_and_few_are_made_up(data):
    every = [made for some in trials(data).values() for made in some]
    planted = [made for made in every if made.burst]
    assert len(planted) > 400
    assert np.mean([made.false_alarm for made in every]) <= 0.07
    assert np.mean([made.placed for made in planted]) >= 0.9
    assert 0.95 <= np.median([made.recovered for made in planted]) <= 1.05
