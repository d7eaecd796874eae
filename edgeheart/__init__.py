"""Heart-sound analysis around a fixed-point kernel. Not a medical device."""

from edgeheart.analysis import Analysis, analyze
from edgeheart.beats import Beat, Segmentation, Sound, Span
from edgeheart.errors import EdgeheartError, InputError
from edgeheart.io import load
from edgeheart.kernel import Event, Stream
from edgeheart.recording import Recording
from edgeheart.segmentation import segment
from edgeheart.synthetic import Heart, synthesize

__version__ = "0.2.0"
__all__ = [
    "Analysis",
    "Beat",
    "EdgeheartError",
    "Event",
    "Heart",
    "InputError",
    "Recording",
    "Segmentation",
    "Sound",
    "Span",
    "Stream",
    "analyze",
    "load",
    "segment",
    "synthesize",
]
