"""The materials as they are now, and everything on the GPU that is made from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from tussock.engine.geo.geo_pass import GeoPass
from tussock.engine.geo.shader_set import ENDLESS, GeoContext, GeoShaderSet
from tussock.engine.gpu.heap import Heap
from tussock.engine.meshing.rules import material_code
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.render.lists import DrawLists
from tussock.engine.render.palette import Palette
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.settings import Config, Material, Quality
from tussock.engine.streaming.batch import Batches
from tussock.engine.streaming.dirty import DirtyRegions, GeoDetail
from tussock.engine.streaming.lod import LodPlan


@dataclass(eq=False)
class LiveMaterials:
    """Their WGSL and parameters can change while the game runs. A change that fails leaves all as it was."""

    _config: Config
    _quality: Quality
    _heap: Heap
    _palette: Palette
    _renderer: WorldRenderer
    _finder: MaterialFinder
    _plan: LodPlan
    _dirty: DirtyRegions
    _detail: GeoDetail
    _batches: Batches
    materials: Sequence[Material] = field(init=False)

    def __post_init__(self) -> None:
        self._install(self._config.materials, remesh=False, at_once=False)

    @property
    def geoshaders(self) -> GeoShaderSet:
        return self._lists.geoshaders

    def change(self, materials: Sequence[Material]) -> None:
        """Takes the same materials with other WGSL or geoshader settings. Only what is outdated is redone."""
        same_code = [old.wgsl for old in self.materials] == [new.wgsl for new in materials]
        if same_code and (stale := self.geoshaders.retune(materials)) is not None:
            self.materials = materials
            self._renderer.use_lists(self._lists)
        else:
            old = self.geoshaders
            stale = any(a.geoshader != b.geoshader for a, b in zip(self.materials, materials, strict=True))
            self._install(materials, remesh=_placing(materials) != _placing(self.materials), at_once=True)
            self._batches.discard()
            old.resources.close()
        self._dirty.regrow_all |= stale

    def _install(self, materials: Sequence[Material], *, remesh: bool, at_once: bool) -> None:
        heap, quality, voxel = self._heap, self._quality, self._config.voxel_size
        horizon = any(tree.flat for tree in self._plan.trees)
        # Generated geometry is seen on cells up to four voxels wide.
        edge, farthest = 4 * math.sqrt(3) * voxel, quality.view_distance if horizon else ENDLESS
        context, resources = (
            GeoContext(self._config.seed, quality.geo_distance, edge, farthest),
            heap.resources.scope(),
        )
        try:
            geoshaders = GeoShaderSet(resources, materials, context)
            geo_pass = GeoPass(heap, geoshaders, voxel) if geoshaders.layers else None
            lists = DrawLists(heap, self._palette, materials, geoshaders, quality, horizon=horizon)
            self._renderer.check(lists)
            for _ in resources.compile_pending() if at_once else ():
                pass
            for tree in self._plan.trees if remesh else ():
                tree.mesher.use_materials(materials)
        except BaseException:
            resources.close()
            raise
        self.materials, self._lists, self._detail.geo_pass = materials, lists, geo_pass
        self._palette.use_materials(materials)
        self._finder.use_materials(materials)
        self._renderer.use_lists(lists)
        self._dirty.remesh_all |= remesh


def _placing(materials: Sequence[Material]) -> dict[int, str]:
    return {index: code.text for index, code in material_code(materials).items() if "place" in code.declared}
