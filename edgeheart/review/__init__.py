"""The host's check of the kernel's sounds against the whole recording, and against an ECG."""

from edgeheart.review.pairs import review_against
from edgeheart.review.whole import Review, review

__all__ = ["Review", "review", "review_against"]
