"""What the network learns from: nine seconds of sound, and the right answers."""

from dataclasses import dataclass

from edgeheart.arrays import Floats, Ints
from edgeheart.kernel.spec import FRAME_SAMPLES

FRAMES = 450
SIZE = FRAMES * FRAME_SAMPLES


@dataclass(eq=False)
class Clip:
    """Samples, and for each frame three targets, any of which may be UNKNOWN."""

    samples: Floats
    states: Ints
    noise: Ints
    murmur: Ints
