"""Calibration of a device, its listening band and its murmur verdict, and the profile of them."""

from edgeheart_host.calibration.band import BandSearch, search_bands
from edgeheart_host.calibration.murmur import OperatingPoint, fit_operating_point, leads_of
from edgeheart_host.calibration.profile import Profile

__all__ = [
    "BandSearch",
    "OperatingPoint",
    "Profile",
    "fit_operating_point",
    "leads_of",
    "search_bands",
]
