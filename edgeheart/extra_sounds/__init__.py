"""Heart sounds other than a single S1 and S2, named by timing and pitch. None is a diagnosis."""

from edgeheart.extra_sounds.rules import FEWEST_BEATS
from edgeheart.extra_sounds.search import ExtraSound, ExtraSounds, Kind, find_extra_sounds

__all__ = ["FEWEST_BEATS", "ExtraSound", "ExtraSounds", "Kind", "find_extra_sounds"]
