"""From samples at any rate, with losses, to the blocks that a board's converter would give."""

import math
from typing import NamedTuple

import numpy as np

from edgeheart.arrays import Floats, Pcm, resampling_ratio
from edgeheart.kernel.resampler import Resampler
from edgeheart.kernel.stream import to_pcm
from edgeheart_host.link.board import AUX_HZ
from edgeheart_host.link.messages import BLOCKS_A_SECOND


class Chunk(NamedTuple):
    lost: int  # samples missing just before these
    counts: Floats  # a row a sample: the sound, and any second channel


class _Channel:
    """One unbroken stretch of one channel. The first `skip_s` lie before a block's edge."""

    def __init__(self, from_hz: float, to_hz: int, skip_s: float) -> None:
        same = resampling_ratio(from_hz, to_hz) == 1
        self._resampler = None if same else Resampler(from_hz, to_hz)
        self._size, self._skip = to_hz // BLOCKS_A_SECOND, round(skip_s * to_hz)
        self._held = np.zeros(0)

    def push(self, counts: Floats | None) -> int:
        """None ends the stretch. Gives the number of whole blocks at hand."""
        if self._resampler:
            counts = self._resampler.finish() if counts is None else self._resampler.push(counts)
        if counts is not None:
            self._held = np.concatenate([self._held, counts[self._skip :]])
            self._skip = max(self._skip - len(counts), 0)
        return len(self._held) // self._size

    def take(self, blocks: int) -> Pcm:
        taken, self._held = np.split(self._held, [blocks * self._size])
        return to_pcm(taken).reshape(blocks, self._size)


class Blocker:
    """One stream. A loss grows to whole blocks, and what follows it keeps its time."""

    def __init__(self, source_hz: float, rate_hz: int) -> None:
        self._source_hz, self._rate_hz = source_hz, rate_hz
        self._channels: list[_Channel] = []
        self._samples = 0  # of the source, lost ones too
        self._next_block = self._lost_blocks = 0

    def push(self, chunk: Chunk) -> list[tuple[Pcm, Pcm, int]]:
        """For each block that is now whole: audio, second channel, and blocks lost before it."""
        blocks = []
        if chunk.lost and self._channels:
            blocks, self._channels = self._take([c.push(None) for c in self._channels]), []
        self._samples += chunk.lost
        if len(chunk.counts):
            if not self._channels:
                self._begin(chunk.counts.shape[1])
            self._samples += len(chunk.counts)
            blocks += self._take(list(map(_Channel.push, self._channels, chunk.counts.T)))
        return blocks

    def _begin(self, width: int) -> None:
        now_s = self._samples / self._source_hz
        first = max(math.ceil(round(now_s * BLOCKS_A_SECOND, 6)), self._next_block)
        self._lost_blocks += first - self._next_block
        self._next_block, skip_s = first, first / BLOCKS_A_SECOND - now_s
        rates_hz = (self._rate_hz, AUX_HZ)[:width]
        self._channels = [_Channel(self._source_hz, hz, skip_s) for hz in rates_hz]

    def _take(self, whole: list[int]) -> list[tuple[Pcm, Pcm, int]]:
        if not (count := min(whole)):
            return []
        rows = [channel.take(count) for channel in self._channels]
        aux = rows[1] if len(rows) > 1 else np.zeros((count, AUX_HZ // BLOCKS_A_SECOND), np.int16)
        lost, self._lost_blocks = [self._lost_blocks] + [0] * (count - 1), 0
        self._next_block += count
        return list(zip(rows[0], aux, lost, strict=True))
