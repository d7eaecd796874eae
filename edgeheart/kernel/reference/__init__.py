"""The kernel in floating point: the readable definition of each stage."""

from edgeheart.kernel.reference.chain import Reference, run

__all__ = ["Reference", "run"]
