"""The kernel's murmur probability, from the network's scores."""

import math

from edgeheart.arrays import Floats
from edgeheart.kernel import spec
from edgeheart.kernel.config import Config


def probability(scores: Floats, config: Config) -> float:
    """For the frames of clean heart sound, a row each: their mean score gives the log odds."""
    log_odds = spec.MURMUR_GAIN * scores[:, spec.MURMUR_OUTPUT].mean()
    return (1 + math.tanh((log_odds + config.murmur_offset_q10 / 1024) / 2)) / 2
