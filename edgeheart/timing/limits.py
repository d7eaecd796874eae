"""When a systolic interval cannot be believed."""

import numpy as np

from edgeheart.arrays import Floats, middle

BEAT_LVET_MS = (80, 600)  # outside this a beat was not a heartbeat

# A healthy LVET varies by about 10 ms from beat to beat, and in atrial fibrillation by about 25.
_MOST_SCATTER_MS = 30.0
_LEAST_AGREEING = 0.6  # of the beats; with fewer, it is chance which ones were kept
# Weissler's lines for men and for women, as ms at a rate of zero and ms per bpm. A tight aortic
# valve or a failing heart lies some 60 ms from them.
_LINES = ((413, -1.7), (418, -1.6))
_FURTHEST_MS = 100.0
_LINES_END_BPM = 180  # the lines fall to nothing, but an infant's LVET levels off
# From the R peak. Exercise shortens it to about 20 ms, and a bundle branch block in a failing heart
# lengthens it to about 150. Beyond these, one of the two channels was delayed.
_PEP_MS = (5, 170)


def possible_lvet_ms(rate_bpm: float) -> tuple[float, float]:
    """The shortest and the longest that a heart could have at a rate."""
    usual_ms = [start + slope * min(rate_bpm, _LINES_END_BPM) for start, slope in _LINES]
    return max(max(usual_ms) - _FURTHEST_MS, BEAT_LVET_MS[0]), min(usual_ms) + _FURTHEST_MS


def why_no_pep(peps_ms: Floats) -> str | None:
    if _PEP_MS[0] <= (median_ms := float(middle(peps_ms))) <= _PEP_MS[1]:
        return None
    late = "sound" if median_ms > _PEP_MS[1] else "ECG"
    return f"PEP is withheld: {median_ms:.0f} ms is not possible, so the {late} may be delayed."


def why_no_lvet(agreeing_ms: Floats, timed: int, rate_bpm: float | None) -> str | None:
    """`agreeing_ms` is from those of the `timed` beats that are like their neighbours, in order."""
    if len(agreeing_ms) < _LEAST_AGREEING * timed:
        return f"LVET is withheld: only {len(agreeing_ms)} of {timed} beats agree on it."
    # From each beat to the next, so that a slow change of rate does not count.
    scatter_ms = float(np.sqrt(np.mean(np.diff(agreeing_ms) ** 2) / 2))
    if scatter_ms > _MOST_SCATTER_MS:
        return f"LVET is withheld: it scatters by {scatter_ms:.0f} ms from beat to beat."
    median_ms = float(middle(agreeing_ms))
    shortest_ms, longest_ms = possible_lvet_ms(rate_bpm) if rate_bpm else BEAT_LVET_MS
    if not shortest_ms < median_ms < longest_ms:
        return (
            f"LVET is withheld: {median_ms:.0f} ms is not possible at {rate_bpm:.0f} bpm, "
            "so another sound was taken for S1 or S2."
        )
    return None
