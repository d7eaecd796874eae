"""The signal grade's model. Written by `python -m training.grade`."""

USUAL = {
    "clarity_db": 10.4622,
    "softer_db": 11.6822,
    "likeness_db": 7.9221,
    "first_db": 19.9934,
    "steadiness_db": -2.5252,
    "rhythm": 0.5125,
    "headroom_db": 36.9897,
    "calm_db": -4.4122,
}  # the medians of the recordings that the reviewers passed
USUAL_LOG_ODDS = 3.7899
WEIGHTS = {
    "clarity_db": 0.1549,
    "softer_db": 0.0345,
    "likeness_db": 0.0924,
    "first_db": 0.0849,
    "steadiness_db": 0.3550,
    "rhythm": 3.5995,
    "headroom_db": 0.2198,
    "calm_db": 0.0017,
}  # log odds for each unit above the usual
FAIR_SCORE = 0.619
GOOD_SCORE = 0.854
