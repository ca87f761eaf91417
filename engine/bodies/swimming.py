"""Where the water is, and what it does to bodies that swim."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tussock.engine.bodies.batch import Flags
from tussock.engine.planet.vertical import Vertical
from tussock.engine.settings import Config
from tussock.engine.shapes import Floats

_DRAUGHT = 0.75
"""The share of its height that a floating body has under water."""
_DRAG = 4.0  # The rate a second at which a floating body loses its vertical speed.
_PACE = 0.6  # Swimming speed, as a fraction of walking speed.


class Immersion(NamedTuple):
    """For each of some points: metres up to the water's surface, and the water's velocity."""

    depth: Floats
    current: Floats


class Waterline:
    """Tells bodies where the water is. `immersion` knows a level sea, until a feature replaces it."""

    def __init__(self, config: Config, vertical: Vertical) -> None:
        self._sea_level, self._vertical = config.sea_level, vertical
        self.immersion: Callable[[Floats], Immersion] = self._in_level_sea

    def _in_level_sea(self, points: Floats) -> Immersion:
        sea_level = -np.inf if self._sea_level is None else self._sea_level
        return Immersion(np.maximum(sea_level - self._vertical.height(points), 0), np.zeros(points.shape))


def swim(
    dt: float,
    *,
    water: Immersion,
    height: Floats,
    velocity: Floats,
    walk: Floats,
    jump: Floats,
    gravity: Floats,
) -> Flags:
    """Changes the arrays in place for bodies whose feet are in some `water`. Returns which are afloat."""
    wet = np.clip(water.depth / height, 0, 1) / _DRAUGHT
    afloat: Flags = wet > 0.9
    gravity *= 1 - wet
    velocity[:, 1] *= np.exp(-_DRAG * wet * dt)
    current = water.current[afloat]
    velocity[afloat, ::2] = current[:, ::2] + (velocity[afloat] - current)[:, ::2] * np.exp(-_DRAG * dt)
    walk[afloat] = walk[afloat] * _PACE + current * walk[afloat].any(axis=1, keepdims=True)
    leaps = afloat & (jump > 0)
    velocity[leaps, 1] = np.maximum(velocity[leaps, 1], _PACE * jump[leaps])
    return afloat
