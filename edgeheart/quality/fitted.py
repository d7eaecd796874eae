"""The signal grade's model. Written by `python -m training.grade`."""

USUAL = {
    "clarity_db": 10.5699,
    "softer_db": 11.8203,
    "likeness_db": 7.9112,
    "first_db": 19.9591,
    "steadiness_db": -2.4933,
    "rhythm": 0.5132,
    "headroom_db": 36.9897,
    "calm_db": -4.3693,
}  # the medians of the recordings that the reviewers passed
USUAL_LOG_ODDS = 3.8928
WEIGHTS = {
    "clarity_db": 0.1800,
    "softer_db": 0.0533,
    "likeness_db": 0.0899,
    "first_db": 0.0782,
    "steadiness_db": 0.2661,
    "rhythm": 3.5584,
    "headroom_db": 0.2317,
    "calm_db": 0.0441,
}  # log odds for each unit above the usual
FAIR_SCORE = 0.640
GOOD_SCORE = 0.858
