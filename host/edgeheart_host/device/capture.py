"""A whole stream in memory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgeheart.beats import Segmentation
from edgeheart.kernel.events import Event, segmentation_of
from edgeheart.recording import Recording
from edgeheart_host.device.timeline import Block, Item, Reading, aux_at_audio_rate
from edgeheart_host.link.messages import Info


@dataclass(frozen=True, eq=False)
class Capture:
    """The recording is raw, with full scale at 1 and NaN in gaps. `reading` is the last."""

    recording: Recording
    events: tuple[Event, ...]
    reading: Reading | None

    @classmethod
    def of(
        cls,
        items: Sequence[Item],
        info: Info,
        rate_hz: int,
        source: str,
        warnings: Sequence[str] = (),
    ) -> "Capture":
        blocks = [item for item in items if isinstance(item, Block)]
        count = blocks[-1].first_sample + len(blocks[-1].audio) if blocks else 0
        signals = np.full((2, count), np.nan)
        starts = [i for i, block in enumerate(blocks) if block.lost or i == 0]
        for start, end in zip(starts, [*starts[1:], None], strict=False):
            audio = np.concatenate([block.audio for block in blocks[start:end]])
            at = slice(blocks[start].first_sample, blocks[start].first_sample + len(audio))
            signals[0, at] = audio / 32768
            if len(blocks[start].aux):
                signals[1, at] = aux_at_audio_rate(blocks[start:end]) / 32768
        has_aux = not blocks or len(blocks[0].aux) or not len(blocks[0].audio)
        channels = {info.aux_name: signals[1]} if info.aux_name and has_aux else {}
        return cls(
            Recording(
                signals[0], rate_hz, channels=channels, source=source, warnings=tuple(warnings)
            ),
            tuple(item for item in items if isinstance(item, Event)),
            next((item for item in reversed(items) if isinstance(item, Reading)), None),
        )

    @property
    def segmentation(self) -> Segmentation:
        """The sounds as the device found them."""
        return segmentation_of(self.events, self.recording.duration_s)
