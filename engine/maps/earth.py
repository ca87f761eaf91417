"""From degrees on the globe to metres on the ground."""

import math

_MEAN_RADIUS = 6_371_008.8


def degrees_to_metres(east: float, north: float, latitude: float) -> tuple[float, float] | None:
    """The (x, z) metres that steps in degrees span at `latitude`, or None if that is off the globe."""
    if not -90 < latitude < 90:
        return None
    metres = math.radians(_MEAN_RADIUS)
    # Rounded, because the spacing goes into fingerprints and cosines differ in their last bit by machine.
    return round(east * metres * math.cos(math.radians(latitude)), 4), round(north * metres, 4)
