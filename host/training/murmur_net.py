"""The murmur network in PyTorch, layer for layer as `edgeheart.murmur.network` runs it."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from edgeheart.arrays import Floats, Singles
from edgeheart.murmur import network
from edgeheart.murmur.cycle import STEPS, SYSTOLE_STEPS
from edgeheart.murmur.network import INPUTS, LEVEL_INPUTS
from training.murmur_examples import UNKNOWN, Example

_WIDTH, _HIDDEN = 24, 32
_BATCH, _LEARNING_RATE, _WEIGHT_DECAY, _DROPOUT = 64, 5e-3, 0.08, 0.15
_DRAWS = {"recorded": 5.0, "altered": 1.0, "planted": 1.0}  # how often each kind is drawn
_FEW_RECORDINGS = 50  # a set with fewer is drawn twice as often, for its stethoscope's sake
_SMOOTHING = 0.02  # of the labels, since listeners err too
_SIDE_WEIGHT = 0.3  # in the loss, of each output but the murmur's


class Net(nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        sizes = {f"conv{i}": (3 * (_WIDTH if i else INPUTS), _WIDTH) for i in range(3)}
        sizes |= {"hidden": (4 * _WIDTH, _HIDDEN), "output": (_HIDDEN, network.OUTPUTS)}
        sizes["step"] = (_WIDTH, 1)
        self.layers = nn.ModuleDict({name: nn.Linear(*size) for name, size in sizes.items()})

    def forward(self, x: Tensor) -> tuple[Tensor, Tensor]:
        for index, d in enumerate(network.DILATIONS):
            taps = torch.cat([x.roll(d, 1), x, x.roll(-d, 1)], 2)
            found = self.layers[f"conv{index}"](taps).relu()
            x = x + found if index else found
        phases = x.split([SYSTOLE_STEPS, STEPS - SYSTOLE_STEPS], 1)
        pooled = torch.cat([p for phase in phases for p in (phase.mean(1), phase.max(1)[0])], 1)
        hidden = self.layers["hidden"](functional.dropout(pooled, _DROPOUT, self.training)).relu()
        return self.layers["output"](hidden), self.layers["step"](x)[..., 0]

    def arrays(self) -> dict[str, Singles]:
        arrays = {}
        for name, layer in self.layers.items():
            arrays[name] = layer.weight.detach().numpy().T
            arrays[f"{name}_bias"] = layer.bias.detach().numpy()
        return arrays


def _yes_or_no(odds: Tensor, targets: Tensor) -> Tensor:
    soft = targets.clamp(_SMOOTHING, 1 - _SMOOTHING)
    losses = functional.binary_cross_entropy_with_logits(odds, soft, reduction="none")
    return (losses * (targets != UNKNOWN)).mean()


class Lessons:
    """Examples as tensors."""

    def __init__(self, examples: Sequence[Example]) -> None:
        self.inputs = torch.from_numpy(np.stack([network.inputs_of(e.cycle) for e in examples]))
        rows = [(e.murmur, e.unclear, *e.phases, *e.timings, *e.steps) for e in examples]
        self.targets = torch.tensor(np.array(rows), dtype=torch.float32)
        self.draws = np.array([_DRAWS[e.kind] for e in examples])
        sources = Counter(e.entry.source for e in examples if e.entry and e.evidence)
        few = [bool(e.entry and sources[e.entry.source] < _FEW_RECORDINGS) for e in examples]
        self.draws *= np.where(few, 2, 1)
        self.folds = np.array([e.entry.fold if e.entry else -1 for e in examples])

    def _loss(self, net: Net, rows: Tensor) -> Tensor:
        x = self.inputs[rows]
        x[:, :, :LEVEL_INPUTS] *= 1 + 0.1 * torch.randn(len(x), 1, LEVEL_INPUTS)
        outputs, steps = net(x)
        murmur, unclear, phases, timings, at = self.targets[rows].split([1, 1, 2, 2, STEPS], 1)
        timing = functional.cross_entropy(
            outputs[:, network.TIMING].reshape(-1, len(network.TIMINGS)),
            timings.reshape(-1).long(),
            ignore_index=UNKNOWN,
            reduction="sum",
        )
        others = (
            2 * _yes_or_no(outputs[:, network.UNCLEAR], unclear[:, 0])
            + 2 * _yes_or_no(outputs[:, network.IN_PHASE], phases)
            + 3 * _yes_or_no(steps, at)
            + timing / len(x)
        )
        return _yes_or_no(outputs[:, network.MURMUR], murmur[:, 0]) + _SIDE_WEIGHT * others

    def train_without(self, fold: int, steps: int) -> dict[str, Singles]:
        return self.train(self.draws * (self.folds != fold), steps, seed=fold)

    def train(self, shares: Floats, steps: int, seed: int) -> dict[str, Singles]:
        """One network's layers, from batches that draw each example by its share."""
        torch.manual_seed(seed)
        torch.set_flush_denormal(True)  # they are slow, and decaying moments reach them
        net = Net()
        optimiser = torch.optim.AdamW(net.parameters(), weight_decay=_WEIGHT_DECAY, fused=True)
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimiser, _LEARNING_RATE, steps, pct_start=0.15
        )
        drawn = np.random.default_rng(seed).choice(
            len(shares), (steps, _BATCH), p=shares / shares.sum()
        )
        for rows in torch.from_numpy(drawn):
            optimiser.zero_grad()
            self._loss(net, rows).backward()
            optimiser.step()
            schedule.step()
        return net.arrays()
