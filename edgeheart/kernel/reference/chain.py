"""The float reference's stages, joined as in the kernel."""

from dataclasses import dataclass

import numpy as np

from edgeheart.arrays import Floats, Ints, Pcm
from edgeheart.kernel import decoder, spec
from edgeheart.kernel.config import Config
from edgeheart.kernel.reference import bands, envelope, network


@dataclass(frozen=True, eq=False)
class Reference:
    """Each stage's result. A row is one frame of the input, with every delay taken out."""

    rungs: dict[int, Floats]  # the signal at each rate
    features: Floats
    envelope_end_ms: Ints
    envelope: Floats
    scores: Floats
    states: Ints


def run(samples: Pcm, config: Config, revision: int = spec.KERNEL_REVISION) -> Reference:
    """Every stage on one unbroken stream of a frame or more."""
    x = config.whole_frames(samples).ravel().astype(np.float64)
    x = np.clip((x - config.offset) * config.gain_q8 / spec.GAIN_ONE_Q8, -32768, 32767)
    x -= x[0]
    for _ in range(spec.INPUT_RATES_HZ.index(config.rate_hz)):
        x = bands.split(x)[0]
    rungs, octaves = bands.ladder(x)
    features = bands.features(octaves, revision)

    band, energy = envelope.shannon(rungs[spec.ENVELOPE_RATE_HZ], config)
    if config.windows == "fixed":
        windows = envelope.fixed_windows(energy)
    else:
        windows = envelope.half_cycle_windows(band, energy)

    ahead = spec.LOOKAHEAD_FRAMES
    scores = network.scores(np.pad(features, ((0, ahead), (0, 0))), config.weights)[ahead:]
    states = decoder.decode(1024 * np.pad(scores, ((0, spec.LAG_FRAMES), (0, 0))))
    return Reference(rungs, features, *windows, scores, states)
