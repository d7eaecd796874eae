"""One recording's beats as a check of another's."""

import edgeheart
from edgeheart import Heart, Recording, synthesize
from edgeheart.review import review, review_against
from edgeheart.signals import Signals


def test_a_doubled_rate_is_mended_and_a_true_change_of_rate_is_kept():
    slow, fast = (
        Recording(synthesize(Heart(rate_bpm=bpm)).recording.samples, 4000) for bpm in (70, 140)
    )
    right, doubled = (review(one, edgeheart.segment(one)) for one in (slow, fast))
    mended = review_against(Signals(slow), doubled, right.segmentation)
    assert abs(mended.segmentation.heart_rate_bpm - 70) < 2
    assert review_against(Signals(slow), right, right.segmentation) is right
    assert review_against(Signals(fast), doubled, right.segmentation) is doubled
