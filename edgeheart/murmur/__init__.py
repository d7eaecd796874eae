"""Whether there is a murmur, and what it sounds like. A screening aid, not a diagnosis."""

from edgeheart.murmur.description import Description
from edgeheart.murmur.types import TypeModel
from edgeheart.murmur.verdict import Murmur, combine_sites, evidence_of, hear_murmur

__all__ = ["Description", "Murmur", "TypeModel", "combine_sites", "evidence_of", "hear_murmur"]
