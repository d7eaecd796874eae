import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import bursts
import edgeheart
from annotated import adults_at_rest, around_exercise, children
from edgeheart import Recording, synthesize
from edgeheart.arrays import resample
from edgeheart.beats import SpanSet
from noise_figures import detector
from segmentation_figures import above_200_hz, leads, usable
from training.noises import Noises, split_clips


@pytest.mark.parametrize("name", ["kernel", "carvalho", "both"])
def test_a_burst_is_listed_and_left_out(name):
    samples = synthesize().recording.samples
    clean = edgeheart.analyze(Recording(samples, 4000), noise=name)
    samples[40000:46000] += 0.06 * np.sin(np.arange(6000) ** 1.2 / 9)
    noisy = edgeheart.analyze(Recording(samples, 4000), noise=name)
    assert clean.segmentation.noise == ()
    assert SpanSet(noisy.segmentation.noise).touches(10.7, 10.8)
    assert sum(span.duration_s for span in noisy.segmentation.noise) < 3.5
    assert len(noisy.segmentation.beats) == len(clean.segmentation.beats)
    assert not any(9.9 < beat.mitral_closure_s < 11.4 for beat in noisy.intervals.beats)
    assert noisy.nondeterministic_percent == pytest.approx(clean.nondeterministic_percent, abs=0.3)


def test_real_bursts_in_real_hearts(data):
    cases, detect = children(data), detector("kernel")
    assert bursts.kept(cases, detect) >= 97
    assert bursts.caught(cases, bursts.held_out_clips(data), detect) >= 92
    untrained = [[bursts.loudest_burst(path) for path in sorted(data.glob("noise/lung/*"))]]
    assert bursts.caught(cases, untrained, detect) >= 92


def test_an_ecg_is_not_usable(data):
    assert usable(leads(adults_at_rest(data) + around_exercise(data))) == 0


def test_a_heart_above_200_hz_is_usable(data):
    recordings = [case.changed(above_200_hz).recording for case in children(data)[::2]]
    assert usable(recordings) >= 0.9 * len(recordings)


def test_other_sounds_are_not_usable(data):
    clips = [path for path in split_clips(data / "noise")[1] if path.parent.name != "lung"]
    made = Noises(clips, 40000, np.random.default_rng(5)).bursts[::37]
    recordings = [
        *map(edgeheart.load, sorted(data.glob("noise/*/*"))),
        *(Recording(x, 4000) for x in made),
    ]
    assert [r.source or i for i, r in enumerate(recordings) if edgeheart.analyze(r).usable] == []


def test_quiet_and_phone_recorded_hearts_are(data):
    for path in sorted(data.glob("circor/val/*.flac"))[::30]:
        samples = edgeheart.load(path).samples
        phone = resample(
            sosfilt(butter(2, 120, "highpass", fs=4000, output="sos"), samples), 4000, 44100
        )
        assert edgeheart.analyze(Recording(np.rint(samples * 500), 4000)).usable, path.name
        assert edgeheart.analyze(Recording(phone, 44100)).usable, path.name
