"""Slurry hydraulics as pure array functions. Arguments broadcast; names end in their unit."""

from rheopump.physics.derating import hi_9_6_7
from rheopump.physics.laminar import laminar_velocity, laminar_wall_stress
from rheopump.physics.mixture import (
    mixture_density,
    solids_from_density,
    solids_from_volume_fraction,
    volume_fraction,
)
from rheopump.physics.operating_point import OperatingPoint, PumpSystem
from rheopump.physics.pipe import PipeFlow, pipe_flow
from rheopump.physics.pipeline import Pipeline, Segment
from rheopump.physics.pump import PumpCurve
from rheopump.physics.rheology import Slurry
from rheopump.physics.turbulent import wilson_thomas_wall_stress

__all__ = [
    "OperatingPoint",
    "PipeFlow",
    "Pipeline",
    "PumpCurve",
    "PumpSystem",
    "Segment",
    "Slurry",
    "hi_9_6_7",
    "laminar_velocity",
    "laminar_wall_stress",
    "mixture_density",
    "pipe_flow",
    "solids_from_density",
    "solids_from_volume_fraction",
    "volume_fraction",
    "wilson_thomas_wall_stress",
]
