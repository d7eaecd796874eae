"""The segmenters by name. Each is imported when it is first used."""

from importlib import import_module

from edgeheart.beats import Segmentation
from edgeheart.errors import InputError
from edgeheart.recording import Recording

# For each name, the module whose `segment` does the work, and the options that it is given.
_SEGMENTERS: dict[str, tuple[str, dict[str, object]]] = {
    "kernel": ("edgeheart.kernel", {}),
    "shannon": (".shannon", {}),
    "shannon-fixed": (".shannon", {"windows": "fixed"}),
    "wavelet": (".wavelet", {}),
    "simplicity": (".simplicity", {}),
    "carvalho": (".carvalho", {}),
    "swa": (".swa", {}),
    "swa-morlet": (".swa", {"morlet": True}),
    "courtemanche": (".courtemanche", {}),
}
METHODS = tuple(_SEGMENTERS)


def segment(recording: Recording, *, method: str = "kernel") -> Segmentation:
    """Find S1 and S2 with one of `METHODS`. Silence, or too short a clip, gives no sounds."""
    if method not in _SEGMENTERS:
        raise InputError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    module, options = _SEGMENTERS[method]
    segmentation: Segmentation = import_module(module, __package__).segment(recording, **options)
    return segmentation
