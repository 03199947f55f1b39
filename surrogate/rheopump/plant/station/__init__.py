"""A station of pumps that feed one demand: which to run, and at what flow and speed."""

from rheopump.plant.station.case import StationCase, load_station
from rheopump.plant.station.infeasible import InfeasibleError
from rheopump.plant.station.options import StationOptions, WorkLimit
from rheopump.plant.station.solve import optimize_station

__all__ = [
    "InfeasibleError",
    "StationCase",
    "StationOptions",
    "WorkLimit",
    "load_station",
    "optimize_station",
]
