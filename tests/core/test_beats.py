import numpy as np
import pytest

from edgeheart import Heart, Segmentation, Sound, Span, synthesize
from edgeheart.scoring import Score, score_s1_against_ecg, score_sounds


def beating(starts_s, **spans):
    sounds = [
        Sound(kind, at + delay, at + delay + 0.1, at + delay + 0.05)
        for at in starts_s
        for kind, delay in (("s1", 0), ("s2", 0.3))
    ]
    return Segmentation(tuple(sounds), starts_s[-1] + 1, **spans)


def test_rows_cover_the_recording_and_read_back():
    made = beating([1, 2, 3], breaks=(Span(2.5, 2.6),))
    rows = made.rows()
    assert [state for *_, state in rows] == [0, 1, 2, 3, 4, 1, 2, 3, 0, 1, 2, 3, 0]
    assert [start for start, *_ in rows] + [4] == [0] + [end for _, end, _ in rows]
    assert Segmentation.from_rows(rows).rows() == rows


def test_no_cycle_spans_a_break_and_noise_is_left_out():
    made = beating([1, 2, 3, 4], breaks=(Span(2.5, 2.6),), noise=(Span(3.7, 3.8),))
    assert [beat.next_s1 is not None for beat in made.beats] == [True, False, True, False]
    assert [beat.s1.start_s for beat in made.clean_beats] == [1, 2, 4]


def test_the_rate_of_uneven_rhythms():
    assert beating(np.cumsum([0.5, 1.1] * 8 + [0.5])).heart_rate_bpm == pytest.approx(75)
    assert beating([0, 1, 2, 3, 5, 6, 7]).heart_rate_bpm == pytest.approx(60)
    assert beating([0, 1]).heart_rate_bpm is None


def test_scores_count_as_defined():
    truth = beating([1, 2, 3]).rows()
    assert score_sounds(truth, beating([0.2, 1.05, 2.1]).rows()) == Score(hit=2, false=2, missed=4)
    assert score_s1_against_ecg([1, 2, 3], beating([0.92, 2.14, 3.2])) == Score(2, 1, 1)


def test_the_synthetic_heart_is_where_its_truth_says():
    made = synthesize(Heart(rate_bpm=90, noise_level=0), seed=3)
    samples, ecg = made.recording.samples, made.recording.channels["ecg"]
    spans = [slice(int(4000 * s.start_s), int(4000 * s.end_s)) for s in made.segmentation.sounds]
    assert sum(np.sum(samples[span] ** 2) for span in spans) > 0.97 * np.sum(samples**2)
    assert ecg[np.rint(4000 * made.r_peaks_s).astype(int)].min() > 0.9
    assert made.segmentation.heart_rate_bpm == pytest.approx(90, rel=0.02)
    assert np.array_equal(
        synthesize(Heart(rate_bpm=90, noise_level=0), seed=3).recording.samples, samples
    )


def test_a_false_start_does_not_raise_the_rate():
    true = beating(range(8))
    early = (*true.sounds, Sound("s1", 3.65, 3.75, 3.7))
    ordered = tuple(sorted(early, key=lambda sound: sound.centre_s))
    assert Segmentation(ordered, true.duration_s).heart_rate_bpm == pytest.approx(60)
