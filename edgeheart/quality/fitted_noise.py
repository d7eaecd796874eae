"""The thresholds of Carvalho et al.'s detector. Written by `python -m training.periodicity`."""

NEIGHBOUR_SIMILARITY = 0.7
SPECTRAL_CORRELATION = 0.94
LOUDER = 20.0
CANDIDATES = 8
