"""Memory over a long stream, and the size and cost of packed audio."""

import numpy as np

from link_figures import packed_shares, packing_cost
from mcu import real_sound
from processes import measured_cli


def test_ten_hours_take_no_more_memory_than_ten_minutes(benchmark, tmp_path):
    def record(seconds):
        out = tmp_path / f"{seconds}.wav"
        cost = measured_cli(
            "record", "--port", "sim://?speed=max", "--seconds", seconds, "--out", out
        )
        out.unlink()
        return cost["megabytes"]

    short, long = benchmark.pedantic(lambda: (record(600), record(36000)), rounds=1)
    benchmark.extra_info["megabytes"] = short, long
    assert long < short + 5


def test_packed_audio_takes_60_percent_or_less(data):
    assert np.median(packed_shares(sorted((data / "circor/val").glob("*.flac")))) <= 0.60


def test_packing_takes_little_of_a_cortex_m0(data):
    """A million instructions a second are about 3% of one at 48 MHz."""
    assert packing_cost(real_sound(data)[:16000]) < 1e6
