"""Every segmenter behind one signature: the kernel, and published methods to compare it with."""

from edgeheart.segmentation.methods import METHODS, segment

__all__ = ["METHODS", "segment"]
