"""The signal grade's model. Written by `python -m training.grade`."""

USUAL = {
    "clarity_db": 10.5905,
    "softer_db": 11.8396,
    "likeness_db": 7.9215,
    "first_db": 20.0319,
    "steadiness_db": -2.5377,
    "rhythm": 0.5139,
    "headroom_db": 36.9897,
    "calm_db": -4.3716,
}  # the medians of the recordings that the reviewers passed
USUAL_LOG_ODDS = 3.9650
WEIGHTS = {
    "clarity_db": 0.1890,
    "softer_db": 0.0486,
    "likeness_db": 0.0661,
    "first_db": 0.0774,
    "steadiness_db": 0.4457,
    "rhythm": 3.3989,
    "headroom_db": 0.2274,
    "calm_db": 0.0382,
}  # log odds for each unit above the usual
FAIR_SCORE = 0.642
GOOD_SCORE = 0.836
