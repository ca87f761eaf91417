"""A small map of the ground's height around an entity, made on the GPU."""

import math
from itertools import product

import numpy as np

from tussock.engine.edits.bricks import BRICK, LEVELS, SAMPLE
from tussock.engine.edits.steps import Change
from tussock.engine.edits.store import EditStore
from tussock.engine.gpu.layout import Records, Struct
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.queries.columns import SEARCH

MAP_SIDE = 96
NO_GROUND = -1e6

_REACH = 32
"""Samples from the entity that the map always covers."""
_SLACK = np.array([12, 3, 12])
"""Samples that the entity may move from the map's centre before it is made again."""
_BRICKS_A_SIDE = MAP_SIDE // BRICK
_BRICK_LAYERS = 128
_NO_EDIT = -(2**30)

GroundMapJob = Struct(
    "GroundMapJob",  # in samples of the map's level
    corner="vec3i",  # its y is the entity's
    stride="i32",  # voxels a sample
    top="i32",
    bottom="i32",
    first_layer="i32",  # of the bricks in the table
    longest_stride="i32",
)


class GroundMap:
    """Keeps the buffer `ground_map` up to date.

    `corner` is in world metres, and samples are `spacing` apart.
    """

    def __init__(self, resources: Resources, source: GpuTerrain, edits: EditStore, reach: float) -> None:
        self._level = min(max(math.ceil(math.log2(reach / (_REACH * source.voxel))), 0), LEVELS - 1)
        self.spacing = source.voxel * 2**self._level
        self.corner = np.zeros(3)
        self._resources = resources
        self._source = source
        self._edits = edits
        self._centre: Records | None = None
        self._scope: Resources | None = None
        self._room = 0
        resources.buffer("ground_map", 16 * MAP_SIDE**2)
        self._job = resources.buffer("job", GroundMapJob.size, "UNIFORM")
        self._table = resources.buffer("brick_table", 4 * _BRICKS_A_SIDE**2 * (_BRICK_LAYERS + 1))

    def invalidate(self, change: Change) -> None:
        low, high = np.multiply((change.low, change.high), self._source.voxel)
        side = MAP_SIDE * self.spacing
        if all(low[axis] <= self.corner[axis] + side and high[axis] >= self.corner[axis] for axis in (0, 2)):
            self._centre = None

    def follow(self, origin: Records) -> None:
        """Makes the map again, if it is out of date or the entity nears its edge."""
        at = origin / self.spacing
        if self._centre is not None and (np.abs(at - self._centre) <= _SLACK).all():
            return
        steps = np.array([BRICK, 1, BRICK])
        self._centre = np.round(at / steps).astype(np.int64) * steps
        corner = self._centre - (MAP_SIDE // 2, 0, MAP_SIDE // 2)
        self.corner = corner * self.spacing

        job, source = GroundMapJob.zeros(), self._source
        job["corner"], job["stride"] = corner, 2**self._level
        job["first_layer"] = first_layer = int(corner[1]) // BRICK - _BRICK_LAYERS // 2
        lowest_edit = self._upload_edits(int(corner[0]), first_layer, int(corner[2]))
        search = SEARCH * source.voxel
        top = min(source.top, origin[1] + search) if not source.heightfield else source.top
        job["top"] = math.ceil(top / self.spacing) + 2
        bottom = max(source.bottom, min(origin[1], top) - search)
        job["bottom"] = min(math.floor(bottom / self.spacing), lowest_edit, job["top"]) - 2
        # A Volume's densities need not be distances, so they say nothing of how far a surface is.
        job["longest_stride"] = BRICK if source.extent is None else 1
        self._resources.write(self._job, job)
        commands = Commands(self._resources.device)
        self._kernel.run(commands, groups(MAP_SIDE**2))
        commands.submit()

    def _upload_edits(self, x: int, first_layer: int, z: int) -> int:
        """Uploads the edited bricks over and under the map, and returns the height of their lowest sample."""
        level, table = self._level, np.full((_BRICKS_A_SIDE, _BRICKS_A_SIDE, _BRICK_LAYERS + 1), -1, np.int32)
        table[..., -1], lowest = _NO_EDIT, -_NO_EDIT
        bricks: list[Records] = []
        for i, k in product(range(_BRICKS_A_SIDE), repeat=2):
            left, near = x + i * BRICK, z + k * BRICK
            finest = self._edits.heights(left << level, near << level, BRICK << level)
            for layer in sorted({each >> level for each in finest}):
                if not 0 <= layer - first_layer < _BRICK_LAYERS:
                    continue
                if (samples := self._edits.region(level, (left, layer * BRICK, near), BRICK)) is not None:
                    table[i, k, layer - first_layer] = len(bricks)
                    table[i, k, -1], lowest = (layer + 1) * BRICK - 1, min(lowest, layer * BRICK)
                    bricks.append(samples.view(np.uint32)[..., :: SAMPLE.itemsize // 4])
        if self._scope is None or len(bricks) > self._room:
            self._make_room(len(bricks))
        self._resources.write(self._table, table)
        self._resources.write(self._samples, np.array(bricks, np.uint32))
        return lowest

    def _make_room(self, bricks: int) -> None:
        if self._scope is not None:
            self._scope.close()
        self._scope, self._room = self._resources.scope(), bricks + bricks // 2 + 8
        self._samples = self._scope.buffer("brick_samples", 4 * BRICK**3 * self._room)
        source = compose(
            "instances/map_ground.wgsl",
            {**self._source.parts, "GroundMapJob": GroundMapJob},
            HEIGHTFIELD=self._source.heightfield,
            MAP_SIDE=MAP_SIDE,
            NO_GROUND=NO_GROUND,
            BRICK=BRICK,
            BRICK_LAYERS=_BRICK_LAYERS,
        )
        self._kernel = Kernel(self._scope, source)
