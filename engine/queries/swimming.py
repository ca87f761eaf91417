"""What the sea does to bodies that swim."""

import numpy as np

from tussock.engine.queries.blocks import Floats
from tussock.engine.queries.bodies import Flags

_DRAUGHT = 0.75
"""The share of its height that a floating body has under water."""
_DRAG = 4.0  # Of its vertical speed a second, when it is as deep as it floats.
_PACE = 0.6  # Of its walking speed.


def swim(
    dt: float, *, depth: Floats, height: Floats, velocity: Floats, walk: Floats, jump: Floats, gravity: Floats
) -> Flags:
    """Changes the arrays in place for bodies whose feet are `depth` under water. Returns which are afloat."""
    wet = np.clip(depth / height, 0, 1) / _DRAUGHT
    afloat: Flags = wet > 0.9
    gravity *= 1 - wet
    velocity[:, 1] *= np.exp(-_DRAG * wet * dt)
    velocity[afloat, ::2] *= np.exp(-_DRAG * dt)
    walk[afloat] *= _PACE
    leaps = afloat & (jump > 0)
    velocity[leaps, 1] = np.maximum(velocity[leaps, 1], _PACE * jump[leaps])
    return afloat
