"""The signal grade's model. Written by `python -m training.grade`."""

USUAL = {
    "clarity_db": 10.8188,
    "softer_db": 12.3184,
    "likeness_db": 7.9504,
    "calm_db": -4.3716,
    "confidence": 0.8922,
}  # the medians of the recordings that the reviewers passed
USUAL_LOG_ODDS = 3.0634
WEIGHTS = {
    "clarity_db": 0.1978,
    "softer_db": 0.0945,
    "likeness_db": 0.1780,
    "calm_db": 0.1514,
    "confidence": 1.2085,
}  # log odds for each unit above the usual
FAIR_SCORE = 0.641
GOOD_SCORE = 0.868
