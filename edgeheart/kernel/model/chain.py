"""The integer model's stages, joined as in the kernel."""

import numpy as np

from edgeheart.arrays import Pcm
from edgeheart.beats import State
from edgeheart.kernel import decoder, spec
from edgeheart.kernel.config import Config
from edgeheart.kernel.model import bands, energy, envelope, events, idle, network
from edgeheart.kernel.trace import Flag, Trace


def trace(samples: Pcm, config: Config, revision: int = spec.KERNEL_REVISION) -> Trace:
    """Every stage on one unbroken stream of a frame or more, to the end of its tail."""
    frames = config.whole_frames(samples).astype(np.int64)
    rungs, octaves = bands.ladder(bands.condition(frames.ravel(), config))
    features = np.pad(bands.features_q10(octaves, revision), ((0, spec.DELAY_FRAMES + 1), (0, 0)))

    if config.idle:
        scores, resting = idle.scores_q10(features, len(frames), config.weights)
    else:
        scores = network.scores_q10(features, config.weights)
        resting = np.zeros(len(features), dtype=bool)
    scores[len(frames) + spec.LOOKAHEAD_FRAMES :] = 0
    heard = np.flatnonzero(~resting[:-1])
    states = np.zeros(len(features), dtype=np.int64)
    states[heard[spec.DELAY_FRAMES :]] = decoder.decode(scores[heard[spec.LOOKAHEAD_FRAMES :]])
    windows, hops = envelope.of_frames(
        rungs[spec.ENVELOPE_RATE_HZ], heard[heard < len(frames)], config
    )

    clipped = (np.abs(frames) >= config.clip_level).sum(axis=1)
    found, status = events.follow(states, scores, hops, clipped, config.murmur_offset_q10)
    status[resting, 0] |= Flag.IDLE

    sums = None
    if config.energy_rate_hz:
        clean = (states != State.NONE) & (status[:, 0] & Flag.NOISE == 0)
        x_q4 = rungs[config.energy_rate_hz]
        sums, beats = energy.accumulate_beats(x_q4, found, clean, status[:, 1], config, revision)
        found += beats
    rows = np.array(sorted(found), dtype=np.int64).reshape(-1, 6)
    return Trace(features, windows, scores, states, status, rows, sums)
