"""A flow curve as its log stress at three rates, and back.

τ0, K and n trade off against one another, so they are hard to learn. The stresses are not.
"""

import math
from collections.abc import Sequence

import numpy as np

from rheopump.physics import Slurry
from rheopump.physics.arrays import Array, clip, namespace
from rheopump.quantities import LIMITS
from rheopump_training.tensors import affine, unstack

_LOG_STRESS = (math.log(1e-6), math.log(1e8))
_LOG_RISE = (1e-3, 30.0)
_MIDDLE_AND_RISES = np.array([[0.0, 1, 0], [-1, 1, 0], [0, -1, 1]])


def curve_through(log_stresses: Array, rates: Sequence[float]) -> Slurry:
    """The Herschel-Bulkley curve through three rates in geometric progression. No density yet.

    Any stresses give a valid curve. Where the yield stress would be negative, it is the nearest
    power law; where they do not rise, a nearly flat curve.
    """
    xp = namespace(log_stresses)
    middle, first, second = unstack(affine(log_stresses, _MIDDLE_AND_RISES), 3)
    first, second = clip(first, *_LOG_RISE), clip(second, *_LOG_RISE)
    sag = xp.maximum(first - second, 0.0) * 0.5
    stress = xp.exp(clip(middle - sag * (2 / 3), *_LOG_STRESS))
    below, above = xp.exp(sag - first), xp.exp(second + sag)
    # From one rate to the next, K·γⁿ grows by this factor.
    step = rates[1] / rates[0]
    growth = clip((above - 1.0) / (1.0 - below), *(step**n for n in LIMITS["flow_index"]))
    flow_index = clip(xp.log(growth) * (1 / math.log(step)), *LIMITS["flow_index"])
    # The nudge makes a power law's yield stress exactly zero, not a rounding error.
    viscous = stress * xp.minimum((above - below) / (growth - 1.0 / growth) * (1 + 1e-9), 1.0)
    consistency = viscous * xp.exp(flow_index * -math.log(rates[1]))
    return Slurry(stress - viscous, consistency, flow_index, math.nan)
