"""What a game asks of the water."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tussock.engine.bodies.swimming import Waterline
from tussock.engine.ecs.app import App
from tussock.engine.ecs.schedule import Clock
from tussock.engine.edits.lattice import unique_rows
from tussock.engine.errors import Error
from tussock.engine.limits import check_position
from tussock.engine.queries.ground import Ground
from tussock.engine.settings import Config
from tussock.engine.shapes import Floats, Shape, bounds, checked_shape
from tussock.engine.threads import locked
from tussock.systems.water.pouring import empty, pour, volume_in
from tussock.systems.water.simulation import WaterSimulation
from tussock.systems.water.spans import TILE, UNIT, Spans, TileKey, joined, parted, tiles_between
from tussock.systems.water.tiles import WaterTiles

MAX_REACH = 256
"""Voxels that a shape may reach sideways from its centre."""


class Water:
    """`world.water`: measures, adds and removes water.

    All but `depth` need `Config(water="flowing")`, and raise `Error` without it. A shape may reach 256 voxels
    sideways from its centre. `add` and `remove` are not undone or shared as edits are.

    Between frames, a call waits until the water has caught up with the clock, and so is exact. In a system, a
    query gives the water as it was a few frames ago, and waits only for an `add` or a `remove` that is still
    to be made. Any thread may call these methods.
    """

    def __init__(self, app: App) -> None:
        self._get = app.__getitem__

    @locked
    def add(self, shape: Shape) -> None:
        """Fills the air inside a shape with water. Water that is left in mid-air falls."""
        self._change("water.add", shape, pour)

    @locked
    def remove(self, shape: Shape) -> None:
        """Removes the water inside a shape. The water around it then flows in."""
        self._change("water.remove", shape, empty)

    @locked
    def depth(self, points: ArrayLike) -> float | Floats:
        """The metres from points up to the surface of the water that they are in, or 0 where it is dry.

        In a flooded tunnel, the surface is that of the pool that the tunnel joins.

        Args:
            points: One (x, y, z), or an array of shape (..., 3).

        Returns:
            A float for one point, and otherwise an array.
        """
        config = self._get(Config)
        at = check_position("water.depth: points", points, config.voxel_size)
        flat = at.reshape(-1, 3)
        if config.water == "flowing" and len(flat):
            self._get(WaterSimulation).catch_up()
        depth = self._get(Waterline).immersion(flat).depth.clip(0) if len(flat) else np.zeros(0)
        if config.water == "flowing" and depth.any():
            depth[depth > 0] = self._checked_against_ground(flat[depth > 0])
        return depth.reshape(at.shape[:-1]) if at.ndim > 1 else float(depth[0])

    @locked
    def volume(self, shape: Shape) -> float:
        """The cubic metres of water inside a shape, true to within a few percent.

        A shape that lies wholly above sea level may be of any size.
        """
        middle, half = self._bounds("water.volume", shape)
        simulation, tiles, voxel = (
            self._get(WaterSimulation),
            self._get(WaterTiles),
            self._get(Config).voxel_size,
        )
        simulation.catch_up()
        if (middle[1] - half[1]) * UNIT < tiles.sea:
            keys = self._tiles_under("water.volume", shape)
        else:
            keys = {
                key
                for key in tiles
                if (np.abs(np.add(key, 0.5) * TILE - middle[::2]) < half[::2] + TILE).all()
            }
        simulation.prepare_now(keys)
        return sum(volume_in(tiles[key].spans, shape, voxel) for key in keys) * voxel**3 / UNIT

    def _change(self, what: str, shape: Shape, change: Callable[[Spans, Shape, float], None]) -> None:
        keys, tiles, voxel = (
            self._tiles_under(what, shape),
            self._get(WaterTiles),
            self._get(Config).voxel_size,
        )
        middle, half = self._bounds(what, shape)

        def update(wait: bool) -> bool:
            if not tiles.prepare(keys, wait=wait):
                return False
            if (middle[1] - half[1]) * UNIT < tiles.sea:
                tiles.disturb(keys)
            change(spans := joined(parts := [tiles[key].spans for key in keys]), shape, voxel)
            for key, part in zip(keys, parted(spans, parts), strict=True):
                tiles.put_filling_sea(key, part, disturbed=tiles[key].disturbed)
            tiles.awake |= keys
            tiles.pending_pours -= 1
            return True

        tiles.pending_pours += 1
        self._get(WaterSimulation).enqueue(update)
        if not self._get(Clock).stepping:
            self._get(WaterSimulation).advance(wait=True)

    def _checked_against_ground(self, points: Floats) -> Floats:
        """Where no tile is known, the sea is only in air, and only under the open sky is that certain."""
        tiles, ground = self._get(WaterTiles), self._get(Ground)
        keys, which = unique_rows(np.rint(points[:, ::2] / ground.voxel_size).astype(np.int64) // TILE)
        unknown = np.array([(x, z) not in tiles for x, z in keys.tolist()])[which]
        in_rock = np.zeros(len(points), bool)
        if unknown.any():
            raised = points[unknown] + (0, ground.voxel_size / 2, 0)
            in_rock[unknown] = np.asarray(ground.density(raised)) > 0
            unknown[unknown] = ground.height(raised[:, 0], raised[:, 2]) > raised[:, 1]
            covered = points[unknown & ~in_rock] / ground.voxel_size
            self._get(WaterSimulation).prepare_now(set().union(*(tiles_between(p, p + 1) for p in covered)))
        return self._get(Waterline).immersion(points).depth * ~in_rock

    def _bounds(self, what: str, shape: Shape) -> tuple[Floats, Floats]:
        """In voxels."""
        config = self._get(Config)
        if config.water != "flowing":
            raise Error(f'{what}: this world\'s water is only a level. Make it with Config(water="flowing").')
        middle, half = bounds(checked_shape(what, shape))
        check_position(what, middle, config.voxel_size)
        return middle / config.voxel_size, half / config.voxel_size

    def _tiles_under(self, what: str, shape: Shape) -> set[TileKey]:
        (middle, half), voxel = self._bounds(what, shape), self._get(Config).voxel_size
        if (reach := half[::2].max()) > MAX_REACH:
            raise Error(
                f"{what}: the {type(shape).__name__} reaches {reach * voxel:g} m sideways from its centre, "
                f"and the limit is {MAX_REACH * voxel:g} m ({MAX_REACH} voxels). Split it into smaller ones."
            )
        return tiles_between(middle - half - 1, middle + half + 1)
