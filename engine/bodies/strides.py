"""The step of one body that meets nothing but gentle ground under its feet, in plain Python.

Most steps are such: resting, walking in the open, and flying through the air. `physics` would give the same
result, and takes every other step.
"""

import math
from typing import NamedTuple

from tussock.engine.bodies import physics
from tussock.engine.bodies.batch import ESCAPE, FEELER_REACH, FEELER_RISE, SKIN, SPINE_LAG
from tussock.engine.bodies.physics import GAP, MAX_MOVE, MAX_SIZE
from tussock.engine.ecs.components import Body
from tussock.engine.limits import Vector, plain_number, plain_vector, world_limit
from tussock.engine.queries import single
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.pool import BlockPool, NotCached

FEW_BODIES = 8
"""More than these are quicker together in arrays."""
_MOST_FEELERS = 16


class Stride(NamedTuple):
    """Where a step leaves a body, in metres."""

    position: Vector
    velocity: Vector
    grounded: bool


class _Size(NamedTuple):
    """As in `Bodies`."""

    radius: float
    height: float
    footing: float
    step: float


def stride(ground: Ground, dt: float, position: object, body: Body) -> Stride | None:
    """The step of a dry body on ground whose up is y, or None if it is not simple. It changes nothing."""
    voxel = ground.voxel_size
    limit = world_limit(voxel)
    at, velocity, walk = plain_vector(position, limit), plain_vector(body.velocity), plain_vector(body.walk)
    if at is None or velocity is None or walk is None or dt <= 0 or not _is_usual(body, voxel):
        return None
    height = body.height / voxel
    footing = math.cos(math.radians(min(body.max_slope + physics.SLOPE_TOLERANCE, 89)))
    size = _Size(body.radius / voxel, height, footing, min(body.step / voxel, height))
    x, y, z = at[0] / voxel, at[1] / voxel, at[2] / voxel
    vx, vy, vz = (each * (dt / voxel) for each in _steer(velocity, walk, body, dt))
    fall = body.gravity * dt * dt / voxel
    if max(math.hypot(vx, vy, vz), abs(fall)) > MAX_MOVE:
        return None
    walking = body.grounded and vy <= 0 <= fall
    pool = ground.blocks.pool
    try:
        _hold_ground(pool, (x, y, z), (vx, vy, vz), size, fall)
        if not _has_room(pool, (x, y, z), math.hypot(vx, vz), size):
            return None
        step = (
            _walk(pool, (x, y, z), vx, vz, size)
            if walking
            else _fly(pool, (x, y, z), (vx, vy, vz), fall, size)
        )
    except NotCached:
        return None
    if step is None:
        return None
    (ex, ey, ez), (vx, vy, vz), grounded = step
    end = at[0] + (ex - x) * voxel, at[1] + (ey - y) * voxel, at[2] + (ez - z) * voxel
    if max(map(abs, end)) > limit:
        return None
    return Stride(end, (vx * (voxel / dt), vy * (voxel / dt), vz * (voxel / dt)), grounded)


def _is_usual(body: Body, voxel: float) -> bool:
    """Whether its settings are plain numbers within their ranges."""
    numbers = body.radius, body.height, body.step, body.max_slope, body.jump, body.gravity
    return (
        type(body.grounded) is type(body.swims) is bool
        and all(isinstance(each, float | int) and plain_number(each) is not None for each in numbers)
        and 0 <= 2 * body.radius <= _MOST_FEELERS * voxel
        and 0 < body.height <= MAX_SIZE * voxel
        and body.step >= 0
        and 0 <= body.max_slope <= 90
    )


def _steer(velocity: Vector, walk: Vector, body: Body, dt: float) -> Vector:
    x, y, z = velocity
    rise = body.jump if body.grounded and body.jump > 0 else y
    if walk[0] or walk[2]:
        return walk[0], rise, walk[2]
    braking = physics.BRAKING * dt if body.grounded and rise <= 0 else 0
    kept = max(1 - braking / max(math.hypot(x, z), 1e-9), 0)
    return x * kept, rise, z * kept


def _hold_ground(pool: BlockPool, feet: Vector, move: Vector, size: _Size, fall: float) -> None:
    """Keeps the blocks around the body and ahead of it. Asking for absent ones is left to `physics`."""
    reach = 2 * size.radius + size.step + abs(fall) + 3 * math.hypot(*move) + ESCAPE + 1
    low, high = [], []
    for at, along, rise in zip(feet, move, (0, size.height, 0), strict=True):
        ahead = min(abs(along) * physics.LOOK_AHEAD_STEPS, physics.LOOK_AHEAD_VOXELS)
        low.append(math.floor(at - reach - ahead * (along < 0)))
        high.append(math.floor(at + reach + rise + ahead * (along > 0)))
    pool.hold_between(low, high)


def _spine(y: float, height: float) -> list[float]:
    """The heights of both its ends, and of each lattice plane between them."""
    low, high = y + SKIN, y + max(height, SKIN)
    return [low, *range(math.floor(low) + 1, math.ceil(high)), high]


def _has_room(pool: BlockPool, feet: Vector, pace: float, size: _Size) -> bool:
    """Whether the body is not buried, and feels no wall."""
    x, y, z = feet
    points = [(x, joint, z) for joint in _spine(y, size.height - 2 * SKIN)]
    reach = FEELER_REACH * (size.radius + min(pace, size.radius / 3))
    levels, feelers = max(math.ceil(size.height), 2), max(math.ceil(2 * size.radius), 1)
    for level in range(levels):
        if (rise := size.height * (level + FEELER_RISE) / levels) > size.step:
            for feeler in range(1, feelers + 1):
                up, out = y + rise, reach * (feeler / feelers)
                points += (x + out, up, z), (x - out, up, z), (x, up, z + out), (x, up, z - out)
    return all(single.density(pool, *point) <= 0 for point in points)


def _is_clear(pool: BlockPool, feet: Vector, move: Vector, height: float) -> bool:
    """Whether no point of the spine meets ground on its way."""
    (x, y, z), (dx, rise, dz) = feet, move
    low, *inner, high = _spine(y, height)
    rises = [(low, rise), (high, rise)]
    for joint in inner:
        least = min(max(joint, low + rise), high + rise) - joint
        rises.append((joint, min(max(least, rise - SPINE_LAG), rise + SPINE_LAG)))
    return not any(single.first_solid(pool, (x, joint, z), (dx, dy, dz)) for joint, dy in rises)


def _walk(pool: BlockPool, feet: Vector, dx: float, dz: float, size: _Size) -> Stride | None:
    x, y, z = feet
    if not (dx or dz) and single.density(pool, x, y - SKIN, z) > 0:
        return Stride(feet, (0.0, 0.0, 0.0), True)
    pace, rise = math.hypot(dx, dz), 0.0
    if pace < GAP:  # Rounding decides whether such a body has made headway.
        return None
    nx, ny, nz = single.unit(*single.gradient(pool, x, y + SKIN / 2, z))
    if -ny >= size.footing:
        rise = min(max(-(dx * nx + dz * nz) / ny, -2 * pace), 2 * pace)
    if not _is_clear(pool, feet, (dx, rise, dz), size.height):
        return None
    return _land(pool, (x + dx, y + rise, z + dz), (dx, 0.0, dz), min(3 * pace, 1) + SKIN, size)


def _fly(pool: BlockPool, feet: Vector, velocity: Vector, fall: float, size: _Size) -> Stride | None:
    (x, y, z), (dx, dy, dz) = feet, velocity
    if not _is_clear(pool, feet, (dx, dy - fall / 2, dz), size.height):
        return None
    end, velocity = (x + dx, y + (dy - fall / 2), z + dz), (dx, dy - fall, dz)
    return Stride(end, velocity, False) if dy > fall else _land(pool, end, velocity, 0, size)


def _land(pool: BlockPool, feet: Vector, velocity: Vector, stick: float, size: _Size) -> Stride | None:
    """Stands the body on the ground at its feet or up to `stick` below. None if that is steep."""
    (x, y, z), depth = feet, SKIN + GAP + stick
    if (found := single.first_solid(pool, (x, y + SKIN, z), (0.0, -depth, 0.0))) is None:
        return Stride(feet, velocity, False)
    share, slope = found
    if -single.unit(*slope)[1] < size.footing:
        return None
    return Stride((x, y + (SKIN - share * depth), z), (velocity[0], 0.0, velocity[2]), True)
