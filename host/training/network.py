"""Train the kernel's network on annotated recordings. See docs/training.md."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from edgeheart.beats import State
from edgeheart.errors import EdgeheartError
from edgeheart.files import refuse_to_overwrite
from edgeheart.kernel import spec
from edgeheart.kernel.reference import bands
from edgeheart.kernel.weights import Weights
from training import corpus
from training.augment import ClipMaker
from training.calibrate import calibrated
from training.clip import SIZE
from training.net import Net
from training.noises import Noises, Random, split_clips

BATCH = 24
FRESH_CLIPS, FRESH_EVERY = 48, 18  # making a clip costs as much as learning from it, so reuse it
POOL = 12000
LOSS_WEIGHTS = (1.0, 0.5, 0.08)  # states, noise, murmur
DOUBTFUL_LOSS = 0.8  # a worse clip counts for less: some annotations swap S1 and S2 throughout
HEART_WEIGHT = 1.5  # missing a heart is worse than waiting for one that is not there
FALSE_SOUND_WEIGHT = 4.0  # but with no heart, S1 or S2 is far worse than a pause
OPENING_FRAMES, OPENING_WEIGHT = 25, 12.0  # and so at the start, with nothing to compare it with
MURMUR_AS_NOISE_WEIGHT = 3.0  # a murmur flagged as noise is left out of every measure
ROUNDED_SHARE = 0.1  # of the steps, at the end


def batches(maker: ClipMaker, rng: Random) -> Iterator[list[Any]]:
    """Features and the three targets, each as (frame, clip, ...)."""
    pool: list[tuple[Any, ...]] = []
    while True:
        clips = [maker.clip() for _ in range(FRESH_CLIPS)]
        samples = np.stack([clip.samples - clip.samples[0] for clip in clips])
        features = bands.features(bands.ladder(samples)[1])
        pool += [(x, c.states, c.noise, c.murmur) for x, c in zip(features, clips, strict=True)]
        del pool[:-POOL]
        for _ in range(FRESH_EVERY if len(pool) > POOL // 20 else 0):
            chosen = [pool[index] for index in rng.integers(len(pool), size=BATCH)]
            yield [torch.from_numpy(np.stack(part, axis=1)) for part in zip(*chosen, strict=True)]


def losses(outputs: Any, states: Any, noise: Any, murmur: Any) -> Any:
    def yes_or_no(output: int, target: Any, weight: Any = 1.0) -> Any:
        known = target != corpus.UNKNOWN
        total = functional.binary_cross_entropy_with_logits(
            outputs[..., output], target.float(), known * weight, reduction="sum"
        )
        return total / known.sum().clamp(min=1)

    # That there is a heart is never in doubt, though which of its states a frame is in may be.
    known, heart = states != corpus.UNKNOWN, states > 0
    logs = outputs[..., : spec.STATES].log_softmax(-1)
    of_heart = logs[..., 1:].logsumexp(-1)
    of_no_sound = logs[..., [State.NONE, State.SYSTOLE, State.DIASTOLE]].logsumexp(-1)
    opening = torch.where(torch.arange(len(states)) < OPENING_FRAMES, OPENING_WEIGHT, 1.0)[:, None]
    of_none = logs[..., State.NONE] + FALSE_SOUND_WEIGHT * opening * of_no_sound
    whether = -torch.where(heart, HEART_WEIGHT * of_heart, of_none) * known
    which = (of_heart - logs.gather(-1, states.clamp(min=0)[..., None])[..., 0]) * heart
    doubt = (which.detach().sum(0) / heart.sum(0).clamp(min=1) / DOUBTFUL_LOSS).clamp(min=1)
    beside_murmur = (murmur == 1).any(0) & (noise == 0)
    return torch.stack(
        [
            (whether + which / doubt).sum() / known.sum(),
            yes_or_no(
                spec.NOISE_OUTPUT, noise, torch.where(beside_murmur, MURMUR_AS_NOISE_WEIGHT, 1.0)
            ),
            yes_or_no(spec.MURMUR_OUTPUT, murmur),
        ]
    )


def train(net: Net, maker: ClipMaker, rng: Random, steps: int, rate: float) -> None:
    matrices = [p for p in net.parameters() if p.ndim == 2]
    optimisers = [
        torch.optim.Muon(matrices, rate, weight_decay=0.02, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam([p for p in net.parameters() if p.ndim == 1], rate),
    ]
    memory, recent = torch.zeros(BATCH, spec.MEMORY), []
    for step, (features, *targets) in zip(range(steps), batches(maker, rng), strict=False):
        net.rounded = step >= steps * (1 - ROUNDED_SHARE)
        memory[BATCH // 4 :] = 0  # the rest go on from another clip, as a device that never stops
        outputs, memory = net(features, memory.clone())
        parts = losses(outputs, *targets)
        net.zero_grad()
        (parts @ torch.tensor(LOSS_WEIGHTS)).backward()
        torch.nn.utils.clip_grad_norm_(net.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min((step + 1) / 50, 1 - step / steps)
            optimiser.step()
        net.keep_in_range()
        recent.append(parts.detach().numpy())
        if (step + 1) % 250 == 0:
            shown = "states {:.4f}, noise {:.4f}, murmur {:.4f}".format(*np.mean(recent, axis=0))
            print(f"step {step + 1} of {steps}: loss of {shown}", file=sys.stderr)
            recent.clear()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.network", description=__doc__)
    add = parser.add_argument
    add("folders", nargs="+", type=Path, help="recordings, each with a NAME.tsv beside it")
    add("--out", required=True, type=Path, help="the weights file to write")
    add("--overwrite", action="store_true")
    add("--subjects", type=Path, help="murmur labels, laid out as CirCor's subjects.csv")
    add("--noise", type=Path, help="noise clips, in one folder for each kind")
    add("--start-from", type=Path, help="weights to refine, in place of random ones")
    add("--shares", nargs="+", type=float, help="how much each folder counts; equally by default")
    add("--without", metavar="SET", help="leave out the recordings of this set in records.csv")
    add("--unusual", action="store_true", help=argparse.SUPPRESS)  # every run has unusual hearts
    add("--calibrate", action="store_true", help="then fit the noise and murmur outputs' scales")
    add("--steps", type=int, default=18000)
    add("--learning-rate", type=float, default=0.008)
    add("--seed", type=int, default=0)
    args = parser.parse_args()
    shares = args.shares or [1] * len(args.folders)
    if len(shares) != len(args.folders) or min(shares) <= 0:
        parser.error("--shares takes one positive number for each folder")

    torch.set_num_threads(1)  # so that a seed gives one result
    torch.set_flush_denormal(True)
    torch.manual_seed(args.seed)
    rng, net = np.random.default_rng(args.seed), Net()
    try:
        if not args.overwrite:
            refuse_to_overwrite(args.out)
        if args.start_from:
            net.start_from(Weights.load(args.start_from))
        murmurs = corpus.murmur_labels(args.subjects) if args.subjects else {}
        sources = [
            [one for one in corpus.recorded(folder, murmurs) if one.stethoscope != args.without]
            for folder in args.folders
        ]
        recorded = [one for source in sources for one in source]
        weighed = zip(shares, map(corpus.shares, sources), strict=True)
        maker = ClipMaker(
            recorded,
            np.concatenate([share * within for share, within in weighed]),
            [corpus.synthetic(rng) for _ in range(min(9000, 20 + args.steps // 2))],
            Noises(split_clips(args.noise)[0] if args.noise else [], SIZE, rng),
            rng,
        )
        train(net, maker, rng, args.steps, args.learning_rate)
        weights = calibrated(net.to_weights(), recorded) if args.calibrate else net.to_weights()
        weights.save(args.out, overwrite=args.overwrite)
    except (EdgeheartError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
