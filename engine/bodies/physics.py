"""One fixed step of every body: falling, walking, jumping and sliding over the ground.

`strides` takes the simplest of these steps for a few bodies, and must be changed along with it.
"""

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.bodies.batch import ESCAPE, LEVEL, SKIN, UP, Bodies, Flags
from tussock.engine.edits.lattice import Ints
from tussock.engine.errors import Error
from tussock.engine.limits import check_finite, check_position, check_vectors, world_limit
from tussock.engine.planet.frames import FLAT, Frames
from tussock.engine.queries.blocks import Blocks
from tussock.engine.queries.ground import Ground
from tussock.engine.shapes import Floats
from tussock.engine.vectors import dot, lengths, unit

MAX_SIZE = 64
"""The most voxels that a body's height or radius may be."""
MAX_MOVE = 64
"""The most voxels that a body moves in one step. A faster one is slowed to this."""

BRAKING = 100.0  # m/s², on the ground when a body does not walk.
SLOPE_TOLERANCE = 0.5  # Degrees, so that a slope of exactly max_slope can be climbed.
GAP = 5e-4  # Voxels left between a spine and what it meets.
_TOE = 0.1  # Voxels from a steep place within which footing still counts.
_SLIDES = 4
_HEADWAY = 0.01
"""A walker that gets less than this share of its way stands still, or it would shake between two facets."""
_LEDGE_PROBES = np.linspace(0, 1, 7)
_BEVEL = 1.5  # Voxels over which sampling smears the face of a ledge.
LOOK_AHEAD_STEPS, LOOK_AHEAD_VOXELS = 30, 40


def step_bodies(
    ground: Ground,
    dt: float,
    *,
    position: Floats,
    velocity: Floats,
    radius: ArrayLike,
    height: ArrayLike,
    walk: ArrayLike,
    jump: ArrayLike,
    gravity: ArrayLike,
    max_slope: ArrayLike,
    grounded: Flags,
    step: ArrayLike = 0.0,
    frames: Frames = FLAT,
) -> None:
    """Advance n bodies by `dt`, updating `position` (their feet), `velocity` and `grounded` in place.

    `walk` is the wanted level velocity, `jump` the take-off speed or 0, `gravity` the downward acceleration,
    `max_slope` in degrees and `step` the highest ledge. All are given for each body or once for all. A body
    whose ground has not arrived keeps its place and its velocity, so this never waits.

    `velocity` and `walk` are in the bodies' `frames`, whose points are in voxels.
    """
    count, voxel = len(position), ground.voxel_size
    if not count:
        return
    feet = frames.origins(check_position("Body position", position, voxel) / voxel)
    radii = _each("radius", radius, count, 0, MAX_SIZE * voxel) / voxel
    heights = _each("height", height, count, 0, MAX_SIZE * voxel) / voxel
    ledges = np.minimum(_each("step", step, count, 0) / voxel, heights)
    footing = np.cos(
        np.radians(np.minimum(_each("max_slope", max_slope, count, 0, 90) + SLOPE_TOLERANCE, 89))
    )
    fall = _each("gravity", gravity, count) * dt * dt / voxel
    wanted = np.broadcast_to(check_vectors("Body walk", walk) * LEVEL, (count, 3))
    steered = _steer(
        check_vectors("Body velocity", velocity), wanted, _each("jump", jump, count), grounded, dt
    )
    moves = steered * (dt / voxel)
    moves *= (MAX_MOVE / np.maximum(lengths(moves), MAX_MOVE))[:, None]
    fall = np.clip(fall, -MAX_MOVE, MAX_MOVE)
    grounded &= (moves[:, 1] <= 0) & (fall >= 0)

    ready = _ready(ground.blocks, frames, feet, moves, 2 * radii + ledges + np.abs(fall), heights)
    # Like sizes go together, so that one giant does not multiply the work for all.
    joints, feelers = np.maximum(np.ceil(heights), 2) + 2, np.maximum(np.ceil(2 * radii), 1)
    sizes = (joints * 1024 + np.minimum(feelers, 16)).astype(np.int64)
    for size in np.unique(sizes[ready]).tolist():
        rows = np.flatnonzero(ready & (sizes == size))
        state = feet[rows], moves[rows], grounded[rows], radii[rows], heights[rows], footing[rows]
        bodies = Bodies(ground.blocks, frames, *state, ledges[rows], joints=size // 1024, feelers=size % 1024)
        _step(bodies, fall[rows])
        # Adding the difference leaves a resting body's position the same to the last bit.
        position[rows] += frames.to_world(bodies.position, bodies.position - feet[rows]) * voxel
        steered[rows], grounded[rows] = bodies.velocity * (voxel / dt), bodies.grounded
    np.clip(position, -world_limit(voxel), world_limit(voxel), out=position)
    velocity[:] = steered


def _each(name: str, value: ArrayLike, count: int, low: float = -np.inf, high: float = np.inf) -> Floats:
    values = np.broadcast_to(check_finite(f"Body {name}", value), count)
    if len(wrong := values[(values < low) | (values > high)]):
        raise Error(f"Body {name}: {wrong[0]:g} is out of range. Give a number from {low:g} to {high:g}.")
    return values


def _steer(velocity: Floats, walk: Floats, jump: Floats, grounded: Flags, dt: float) -> Floats:
    """The velocity after jumping, walking and braking."""
    rise = np.where(grounded & (jump > 0), jump, velocity[:, 1])
    level = velocity * LEVEL
    braking = np.where(grounded & (rise <= 0), BRAKING * dt, 0)
    level *= np.maximum(1 - braking / np.maximum(lengths(level), 1e-9), 0)[:, None]
    steered = np.where(walk.any(axis=1, keepdims=True), walk, level)
    steered[:, 1] = rise
    return steered


def _ready(
    blocks: Blocks, frames: Frames, feet: Floats, moves: Floats, girth: Floats, height: Floats
) -> Flags:
    """Which bodies have all the ground that this step can touch. Also fetches what lies ahead of them."""
    # Following a slope and then sticking to it can each add to the move.
    reach = (girth + 3 * lengths(moves) + ESCAPE + 1)[:, None]
    low, high = frames.world_boxes(feet - reach, feet + reach + height[:, None] * UP)
    ahead = np.clip(frames.to_world(feet, moves) * LOOK_AHEAD_STEPS, -LOOK_AHEAD_VOXELS, LOOK_AHEAD_VOXELS)
    ready = blocks.ready(low, high)
    if len(rows := np.flatnonzero(ready & ahead.any(axis=1))):
        blocks.ready(low[rows] + np.minimum(ahead[rows], 0), high[rows] + np.maximum(ahead[rows], 0))
    return ready


def _step(bodies: Bodies, fall: Floats) -> None:
    rows = np.flatnonzero(bodies.free())
    walking = bodies.grounded[rows]
    bodies.velocity[rows[walking], 1] = 0
    moves = bodies.velocity[rows]
    pull = np.where(walking, 0, fall[rows])
    moves[:, 1] -= pull / 2
    bodies.velocity[rows, 1] -= pull
    wanted = moves * LEVEL
    crowded = _keep_off_walls(bodies, rows, moves)

    resting = walking & (lengths(moves) < GAP) & ~bodies.velocity[rows].any(axis=1)
    if resting.any():
        resting[resting] = bodies.density(bodies.position[rows[resting]] - SKIN * UP) > 0
        rows, moves, wanted = rows[~resting], moves[~resting], wanted[~resting]
        walking, crowded = walking[~resting], crowded[~resting]
    if not len(rows):
        return
    start, level = bodies.position[rows], moves * LEVEL
    stride = lengths(level)
    if walking.any():
        normal = bodies.normal(bodies.position[rows] + SKIN / 2 * UP)
        follows = walking & (normal[:, 1] >= bodies.footing[rows])
        moves[follows] = _along_floor(moves[follows], normal[follows])
    _slide(bodies, rows, moves)
    # Over a crest the ground drops away by twice the slope.
    stick = np.where(bodies.grounded[rows], np.minimum(3 * stride, 1) + SKIN, 0)
    falling = bodies.velocity[rows, 1] <= 0
    _find_footing(bodies, rows[falling], stick[falling])

    blocked = (
        walking & (dot(bodies.position[rows] - start, level) < 0.95 * stride**2) & (bodies.step[rows] > 0)
    )
    if blocked.any():
        _step_up(bodies, rows[blocked], start[blocked], level[blocked])
    stuck = walking & ~crowded & (dot(bodies.position[rows] - start, wanted) < _HEADWAY * dot(wanted, wanted))
    if stuck.any():
        stuck[stuck] = bodies.density(start[stuck] - SKIN * UP) > 0
        rows = rows[stuck]
        bodies.position[rows], bodies.velocity[rows], bodies.grounded[rows] = start[stuck], 0, True


def _step_up(bodies: Bodies, rows: Ints, start: Floats, moves: Floats) -> None:
    """Walks each body up the face in its way, if there is footing on top that is within its `step`."""
    step, count = bodies.step[rows], len(_LEDGE_PROBES)
    ahead = moves[:, None] + unit(moves)[:, None] * _BEVEL * _LEDGE_PROBES[:, None]
    probes = start[:, None] + ahead + (step + SKIN)[:, None, None] * UP
    depth = (step + 2 * SKIN).repeat(count)
    share, normal = bodies.sweep(probes.reshape(-1, 3), -depth[:, None] * UP)
    heights = probes[..., 1] - (share * depth).reshape(-1, count)
    low_enough = np.logical_and.accumulate(share.reshape(-1, count) > 0, axis=1)
    gentle = normal[:, 1].reshape(-1, count) >= bodies.footing[rows, None]
    tops = low_enough & gentle & (heights > start[:, 1:2] + SKIN)

    places = start + moves
    places[:, 1] = np.maximum(heights[:, 0], start[:, 1])
    # A fast body must not step through a thin wall.
    met, _ = bodies.sweep(probes[:, 0] - moves, moves)
    climbs = tops.any(axis=1) & np.isinf(met) & bodies.fits(places, bodies.height[rows])
    rows = rows[climbs]
    bodies.position[rows], bodies.velocity[rows], bodies.grounded[rows] = places[climbs], moves[climbs], True


def _keep_off_walls(bodies: Bodies, rows: Ints, moves: Floats) -> Flags:
    """Bend the moves, and the velocities, so that each body ends a radius away from the walls near it.

    Returns which bodies were well inside that radius.
    """
    body, normal, gap = bodies.walls(rows, moves)
    if len(body):
        pressed = dot(moves[body], normal) < -gap
        _relax(moves, body, normal, gap)
        _relax(bodies.velocity, rows[body[pressed]], normal[pressed], np.zeros(pressed.sum()))
    return np.bincount(body[gap < -bodies.radius[rows[body]] / 3], minlength=len(rows)) > 0


def _relax(vectors: Floats, owner: Ints, normal: Floats, gap: Floats) -> None:
    """Shift vectors until none goes more than `gap` against a normal. Opposing walls share what is left."""
    for _ in range(8):
        excess = -gap - dot(vectors[owner], normal)
        over = excess > 1e-9
        if not over.any():
            break
        shares = np.bincount(owner[over])[owner[over]]
        np.add.at(vectors, owner[over], normal[over] * (excess[over] / shares)[:, None])


def _slide(bodies: Bodies, rows: Ints, moves: Floats) -> None:
    """Move until something is met, turn the rest of the move along it, and repeat."""
    for _ in range(_SLIDES):
        share, normal = bodies.collide(rows, moves)
        met = np.isfinite(share)
        done = np.where(met, np.maximum(share - GAP / np.maximum(lengths(moves), GAP), 0), 1)[:, None]
        bodies.position[rows] += moves * done
        if not met.any():
            return
        rows, normal, moves = rows[met], normal[met], (moves * (1 - done))[met]
        velocity = bodies.velocity[rows]
        floor = normal[:, 1] >= bodies.footing[rows]
        moves[floor] = _along_floor(moves[floor], normal[floor]) + GAP * UP
        landed = floor & (velocity[:, 1] <= 0)
        velocity[landed, 1] = 0
        bodies.grounded[rows[landed]] = True

        # A steep slope first acts as an upright wall, so that pushing against it never lifts a body.
        upright = unit(normal * LEVEL) * (~floor & (bodies.grounded[rows] | (normal[:, 1] > 0)))[:, None]
        normal[floor] = 0
        moves = _without(_without(moves, upright), normal) + GAP * np.where(
            normal[:, 1:2] > 0, upright, normal
        )
        bodies.velocity[rows] = _without(_without(velocity, upright), normal)


def _find_footing(bodies: Bodies, rows: Ints, stick: Floats) -> None:
    """Stand bodies on the ground that lies at their feet or up to `stick` below, if it is gentle enough."""
    start, depth = bodies.position[rows] + SKIN * UP, SKIN + GAP + stick
    share, normal = bodies.sweep(start, -depth[:, None] * UP)
    stands = normal[:, 1] >= bodies.footing[rows]
    bodies.position[rows[stands], 1] += SKIN - share[stands] * depth[stands]

    # The foot of a steep slope and the bottom of a crevice are footing too, though they never lift a body.
    if len(steep := np.flatnonzero(~stands & np.isfinite(share))):
        downhill = unit(normal[steep] * LEVEL)
        drop = np.tile(-2 * (_TOE + SKIN) * UP, (len(steep), 1))
        beside, other = bodies.sweep(start[steep] + _TOE * downhill, drop)
        stands[steep] = (
            (beside == 0) | (other[:, 1] >= bodies.footing[rows[steep]]) | (dot(other, downhill) < 0)
        )
        lowered = steep[stands[steep]]
        bodies.position[rows[lowered], 1] += np.minimum(SKIN - share[lowered] * depth[lowered], 0)
    bodies.grounded[rows] = stands
    bodies.velocity[rows[stands], 1] = 0


def _along_floor(moves: Floats, normal: Floats) -> Floats:
    """The moves with their level part kept, rising or falling with a floor."""
    level: Floats = moves * LEVEL
    limit = 2 * lengths(level)  # Past this a floor is too curved to follow by its tangent.
    level[:, 1] = np.clip(-dot(level, normal) / normal[:, 1], -limit, limit)
    return level


def _without(vectors: Floats, normal: Floats) -> Floats:
    """The vectors less any part that goes against a unit normal."""
    against: Floats = np.minimum(dot(vectors, normal), 0)
    return vectors - normal * against[:, None]
