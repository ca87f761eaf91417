"""Which material prevails at points on the ground."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from weakref import WeakSet

import numpy as np
import wgpu
from numpy.typing import ArrayLike, NDArray

from tussock.engine.edits.bricks import NO_MATERIAL
from tussock.engine.edits.lattice import unique_rows
from tussock.engine.edits.store import EditStore
from tussock.engine.errors import Error
from tussock.engine.gpu.layout import Records, Struct, round_up
from tussock.engine.gpu.readback import Bytes, Readback
from tussock.engine.gpu.records import PackedColumn
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import hook_space
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.limits import Vector
from tussock.engine.meshing.material_hooks import material_code, material_parts
from tussock.engine.meshing.rules import placement_key, rule_table
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.queries.ground import Ground
from tussock.engine.queries.sampler import Sampler
from tussock.engine.queries.source import BLOCK
from tussock.engine.settings import Material
from tussock.engine.shapes import Floats
from tussock.engine.threads import locked

GroundPoint = Struct("GroundPoint", cell="vec3i", within="vec3f", position="vec3f", normal="vec3f").share()
_AT_ONCE = 2**15


@dataclass(eq=False)
class MaterialLookup:
    """The materials at one point or at (n, 3), to be found when they are first read."""

    positions: ArrayLike
    normals: ArrayLike
    paint: ArrayLike
    finder: "MaterialFinder | None"
    """None once it has answered, or its world has closed."""
    found: NDArray[np.str_] | None = None

    @locked
    def names(self) -> NDArray[np.str_]:
        """One for each point. This may wait for the GPU."""
        if self.finder is not None:
            self.finder.answer([self])
        if self.found is None:
            raise Error("Hit.material: its World has been closed, and the GPU had failed by then.")
        return self.found


class MaterialFinder:
    """Applies the rules on the CPU where the columns are cached. Elsewhere, and for hooks, asks the GPU."""

    def __init__(self, resources: Resources, source: GpuTerrain, sampler: Sampler, edits: EditStore) -> None:
        self._resources = resources.scope()
        self._readback = Readback(resources)
        self._source = source
        self._sampler = sampler
        self._edits = edits
        self._materials: Sequence[Material] = ()
        self._unread = WeakSet[MaterialLookup]()
        self._kernel: Kernel | None = None

    def close(self) -> None:
        """Hits outlast their world. A failing GPU must not keep that from closing."""
        if unread := list(self._unread):
            with suppress(Error, wgpu.GPUError, RuntimeError):
                self.answer(unread)
        for lookup in unread:
            lookup.finder = None
        self._readback.close()

    def use_materials(self, materials: Sequence[Material]) -> None:
        """Call it before the GPU's tables change, since earlier lookups are answered from the old ones."""
        if (unread := list(self._unread)) and placement_key(materials) != placement_key(self._materials):
            self.answer(unread)
        self._kernel = None
        self._materials, self.names = materials, [each.name for each in materials]
        self._rules = rule_table(materials)[1 : len(materials)]
        placed = any("place" in code.declared for code in material_code(materials).values())
        self._hooked = placed or self._source.reach > 0

    def names_at(self, ground: Ground, points: Floats) -> NDArray[np.str_]:
        """The material at (n, 3) points on or in the ground, and "" at those in the air."""
        gradients = ground.blocks.gradient(points / ground.voxel_size)
        voxels_deep = ground.density(points) / np.maximum(np.linalg.norm(gradients, axis=1), 1e-30)
        rows, found = voxels_deep > -0.5, np.full(len(points), -1)
        normals = normals_from(gradients[rows])
        paint = self.paint_at(points[rows], normals * np.clip(1 - 2 * voxels_deep[rows, None], 0, 1))
        found[rows] = self.find(points[rows], normals, paint)
        return np.array([*self.names, ""]).take(found)

    def paint_at(self, positions: Floats, normals: Floats) -> NDArray[np.uint8]:
        """The painted material at surface points, which is that of the sample just beneath each."""
        return self._edits.at(np.round(positions / self._source.voxel - 0.5 * normals))["material"]

    def look_up(self, positions: Floats, normals: Floats) -> MaterialLookup:
        """Defers a `find`. The paint is read now, since a later edit could change it."""
        return self._lookup(positions, normals, self.paint_at(positions, normals))

    def look_up_one(self, position: Vector, normal: Vector) -> MaterialLookup:
        if self._edits.is_empty:
            return self._lookup(position, normal, NO_MATERIAL)
        beneath = [
            round(at / self._source.voxel - 0.5 * out) for at, out in zip(position, normal, strict=True)
        ]
        return self._lookup(position, normal, self._edits.read(0, beneath, (1, 1, 1))["material"])

    def answer(self, lookups: list[MaterialLookup]) -> None:
        """Finds the materials of several lookups, with at most one wait for the GPU."""
        names = np.array(self.names)[
            self.find(
                np.vstack([each.positions for each in lookups]),
                np.vstack([each.normals for each in lookups]),
                np.concatenate([each.paint for each in lookups], axis=None),
            )
        ]
        for lookup in lookups:
            count = np.size(lookup.paint)
            lookup.finder, lookup.found, names = None, names[:count], names[count:]
            self._unread.discard(lookup)

    def find(self, positions: Floats, normals: Floats, paint: Records | None = None) -> NDArray[np.int64]:
        """Each point's index into the materials. By default they have the surface's `paint`."""
        if not len(self._rules):
            return np.zeros(len(positions), np.int64)
        at = positions / self._source.voxel
        found = (self.paint_at(positions, normals) if paint is None else paint).astype(np.int64)
        if not self._hooked:
            self._fill_in_from_cache(found, at, normals)
        far = np.flatnonzero(found == NO_MATERIAL)
        for first in range(0, len(far), _AT_ONCE):
            rows = far[first : first + _AT_ONCE]
            found[rows] = self._on_gpu(at[rows], normals[rows])
        return found

    def _lookup(self, positions: ArrayLike, normals: ArrayLike, paint: ArrayLike) -> MaterialLookup:
        self._unread.add(lookup := MaterialLookup(positions, normals, paint, self))
        return lookup

    def _fill_in_from_cache(self, found: NDArray[np.int64], at: Floats, normals: Floats) -> None:
        cells = np.floor(at).astype(np.int64)
        columns, which = unique_rows(cells[:, ::2] // BLOCK)
        column_cache = [self._sampler.column_cache.get((x, z)) for x, z in columns.tolist()]
        known = np.array([packed is not None for packed in column_cache], bool)[which]
        if not self._source.heightfield and any(material.depth for material in self._materials):
            # Such a source's depth is its unedited density, which edited blocks do not keep.
            known &= self._edits.at(np.round(at - 0.5 * normals))["high"] > 6e4

        if (near := known & (found == NO_MATERIAL)).any():
            table = np.array(
                [
                    PackedColumn.zeros(BLOCK + 1, BLOCK + 1) if packed is None else packed
                    for packed in column_cache
                ]
            )
            found[near] = self._by_rules(table, which[near], at[near], normals[near])

    def _by_rules(self, table: Records, which: Records, at: Floats, normals: Floats) -> Records:
        """As shaders/terrain/placement.wgsl does."""
        cells, within = np.divmod(at, 1)
        x, _, z = (cells.astype(np.int64) % BLOCK).T
        y = at[:, 1] * self._source.voxel
        biome, wobble, depth = np.zeros((len(at), 4)), np.zeros(len(at)), np.zeros(len(at))
        for i, k in product((0, 1), repeat=2):
            packed = table[which, x + i, z + k]
            weight = (1 - abs(within[:, 0] - i)) * (1 - abs(within[:, 2] - k))
            biome += weight[:, None] * (packed["biome"][:, None] >> np.arange(0, 32, 8) & 255) / 255
            wobble += weight * packed["rest"].astype(np.int16) / 32767
            depth += weight * (packed["height"] - y) * packed["steepness"]

        rules, vertical, metres = self._rules, self._source.vertical, at * self._source.voxel
        slope = np.degrees(np.arccos((normals * vertical.up(metres)).sum(axis=1).clip(-1, 1)))
        site = np.stack([vertical.height(metres), slope, depth.clip(0)], axis=1)
        value = site[:, None] + wobble[:, None, None] * rules["wobble"]
        t = (np.minimum(value - rules["low"], rules["high"] - value) / rules["softness"] / 2 + 0.5).clip(0, 1)
        claims = np.ones((len(at), len(rules) + 1))
        claims[:, 1:] = (t * t * (3 - 2 * t)).prod(axis=2) * (biome @ rules["biomes"].T).clip(0, 1)
        claims[:, :-1] *= np.cumprod(1 - claims[:, :0:-1], axis=1)[:, ::-1]
        return np.asarray(claims.argmax(axis=1))

    def _on_gpu(self, at: Floats, normals: Floats) -> Records:
        points = GroundPoint.zeros(round_up(len(at), 64))
        given = points[: len(at)]
        given["cell"], given["within"] = np.divmod(at, 1)
        given["position"], given["normal"] = hook_space(at * self._source.voxel), normals
        points_buffer, found = self._buffers
        if self._kernel is None:
            parts = {**self._source.parts, **material_parts(self._materials)}
            flags = {"HEIGHTFIELD": self._source.heightfield, **self._source.vertical.constants}
            self._kernel = Kernel(self._resources, compose("terrain/identify.wgsl", parts, **flags))
        self._resources.write(points_buffer, points)
        commands = Commands(self._resources.device)
        self._kernel.run(commands, groups(len(points)))
        results: list[Bytes] = []
        self._readback.request(commands, [(found, 4 * len(at))], results.append)
        self._readback.submit(commands)
        self._readback.poll(wait=True)
        return results[0].view(np.uint32)

    @cached_property
    def _buffers(self) -> tuple[wgpu.GPUBuffer, wgpu.GPUBuffer]:
        buffer = self._resources.buffer
        return buffer("points", GroundPoint.size * _AT_ONCE), buffer("found", 4 * _AT_ONCE)


def normals_from(gradients: NDArray[np.floating]) -> Floats:
    """Unit vectors against (n, 3) gradients of density, and straight up where there is none."""
    lengths = np.linalg.norm(gradients.astype(float), axis=1, keepdims=True)
    return np.where(lengths > 0, -gradients / np.maximum(lengths, 1e-300), (0.0, 1.0, 0.0))
