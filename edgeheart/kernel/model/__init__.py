"""The kernel in integers, calling no C: the definition of every bit."""

from edgeheart.kernel.model.chain import trace

__all__ = ["trace"]
