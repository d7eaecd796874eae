"""The part of a heart signal that does not repeat, after Millette and Baddour (2011)."""

from edgeheart.energy.change import Change, compare_energy
from edgeheart.energy.formulas import BeatEnergy, beat_energy
from edgeheart.energy.maps import EnergyMap, map_energy
from edgeheart.energy.measure import Limit, measure_energy
from edgeheart.energy.measurement import Align, Measurement
from edgeheart.energy.places import Place
from edgeheart.energy.profile import Profile
from edgeheart.energy.shifts import Shifts

__all__ = [
    "Align",
    "BeatEnergy",
    "Change",
    "EnergyMap",
    "Limit",
    "Measurement",
    "Place",
    "Profile",
    "Shifts",
    "beat_energy",
    "compare_energy",
    "map_energy",
    "measure_energy",
]
