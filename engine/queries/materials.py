"""Which material prevails at points on the ground."""

from collections.abc import Sequence
from contextlib import closing
from itertools import product

import numpy as np
from numpy.typing import NDArray

from tussock.engine.edits.lattice import unique_rows
from tussock.engine.edits.store import NO_MATERIAL, EditStore
from tussock.engine.gpu.layout import Records, Struct, round_up
from tussock.engine.gpu.records import PackedColumn
from tussock.engine.gpu.resources import Resources
from tussock.engine.gpu.scene import hook_space
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.gpu.wgsl import compose
from tussock.engine.meshing.rules import material_code, material_parts, rule_table
from tussock.engine.meshing.sources import GpuTerrain
from tussock.engine.queries.sampler import Sampler
from tussock.engine.queries.source import BLOCK
from tussock.engine.settings import Material

Floats = NDArray[np.float64]

GroundPoint = Struct("GroundPoint", cell="vec3i", within="vec3f", position="vec3f", normal="vec3f").share()
_AT_ONCE = 2**18


class MaterialFinder:
    """Applies the rules on the CPU where the columns are cached. Elsewhere, and for hooks, asks the GPU."""

    def __init__(self, resources: Resources, source: GpuTerrain, sampler: Sampler, edits: EditStore) -> None:
        self._resources = resources
        self._source = source
        self._sampler = sampler
        self._edits = edits

    def use_materials(self, materials: Sequence[Material]) -> None:
        self._materials, self.names = materials, [each.name for each in materials]
        self._rules = rule_table(materials)[1 : len(materials)]
        placed = any("place" in code.declared for code in material_code(materials).values())
        self._hooked = placed or self._source.reach > 0

    def paint_at(self, positions: Floats, normals: Floats) -> NDArray[np.uint8]:
        """The surface shows the paint of the sample beneath it."""
        return self._edits.at(np.round(positions / self._source.voxel - 0.5 * normals))["material"]

    def find(self, positions: Floats, normals: Floats, paint: Records | None = None) -> NDArray[np.int64]:
        """Each point's index into the materials. By default they have the surface's `paint`."""
        if not len(self._rules):
            return np.zeros(len(positions), np.int64)
        at = positions / self._source.voxel
        found = (self.paint_at(positions, normals) if paint is None else paint).astype(np.int64)
        cells = np.floor(at).astype(np.int64)
        columns, which = unique_rows(cells[:, ::2] // BLOCK)
        column_cache = [self._sampler.column_cache.get((x, z)) for x, z in columns.tolist()]
        known = np.array([packed is not None and not self._hooked for packed in column_cache], bool)[which]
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
        far = np.flatnonzero(found == NO_MATERIAL)
        for rows in np.split(far, range(_AT_ONCE, len(far), _AT_ONCE)) if len(far) else ():
            found[rows] = self._on_gpu(at[rows], normals[rows])
        return found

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
        parts = {**self._source.parts, **material_parts(self._materials)}
        with closing(self._resources.scope()) as resources:
            resources.buffer("points", points)
            found = resources.buffer("found", 4 * len(points))
            commands = Commands(resources.device)
            source = compose(
                "terrain/identify.wgsl",
                parts,
                HEIGHTFIELD=self._source.heightfield,
                **self._source.vertical.constants,
            )
            Kernel(resources, source).run(commands, groups(len(points)))
            commands.submit()
            return resources.read(found, np.uint32, len(at))
