"""The kernel in integers, calling no C: the definition of every bit."""

import numpy as np

from edgeheart.arrays import Pcm
from edgeheart.beats import State
from edgeheart.kernel import decoder, spec
from edgeheart.kernel.config import Config
from edgeheart.kernel.model import bands, energy, envelope, events, network
from edgeheart.kernel.trace import Flag, Trace


def trace(samples: Pcm, config: Config, revision: int = spec.KERNEL_REVISION) -> Trace:
    """Every stage on one unbroken stream of a frame or more, to the end of its tail."""
    frames = config.whole_frames(samples).astype(np.int64)
    rungs, octaves = bands.ladder(bands.condition(frames.ravel(), config))
    features = np.pad(bands.features_q10(octaves, revision), ((0, spec.DELAY_FRAMES + 1), (0, 0)))

    band, shannon = envelope.shannon_q16(rungs[spec.ENVELOPE_RATE_HZ], config)
    if config.windows == "fixed":
        windows = envelope.fixed_windows(shannon)
    else:
        windows = envelope.half_cycle_windows(band, shannon)

    scores = network.scores_q10(features, config.weights)
    scores[len(frames) + spec.LOOKAHEAD_FRAMES :] = 0
    states = np.pad(decoder.decode(scores[spec.LOOKAHEAD_FRAMES : -1]), (spec.DELAY_FRAMES, 1))

    clipped = (np.abs(frames) >= config.clip_level).sum(axis=1)
    hops = envelope.hops_q16(shannon)
    found, status = events.follow(states, scores, hops, clipped, config.murmur_offset_q10)

    sums = None
    if config.energy_rate_hz:
        clean = (states != State.NONE) & (status[:, 0] & Flag.NOISE == 0)
        x_q4 = rungs[config.energy_rate_hz]
        sums, beats = energy.accumulate_beats(x_q4, found, clean, status[:, 1], config, revision)
        found += beats
    rows = np.array(sorted(found), dtype=np.int64).reshape(-1, 6)
    return Trace(features, windows, scores, states, status, rows, sums)
