"""The materials as they are now, and everything on the GPU that is made from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from tussock.engine.geo.geo_pass import GeoPass
from tussock.engine.geo.shader_set import ENDLESS, GeoContext, GeoShaderSet
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.records import FIRST_LAYER
from tussock.engine.meshing.material_hooks import material_code
from tussock.engine.meshing.rules import MaterialTables, placement_key
from tussock.engine.planet.vertical import Vertical
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.render.lists import DrawLists
from tussock.engine.render.palette import Palette, glows
from tussock.engine.render.renderer import WorldRenderer
from tussock.engine.settings import Config, Material
from tussock.engine.streaming.batch import Batches
from tussock.engine.streaming.budget import HeapBudget
from tussock.engine.streaming.dirty import DirtyRegions
from tussock.engine.streaming.geo_detail import GeoDetail
from tussock.engine.streaming.layout import LodRanges
from tussock.engine.streaming.lod import LodPlan


@dataclass(eq=False)
class LiveMaterials:
    """Applies new material settings and WGSL while the game runs. A change that fails alters nothing."""

    _config: Config
    _ranges: LodRanges
    _tables: MaterialTables
    _heap: Heap
    _palette: Palette
    _renderer: WorldRenderer
    _finder: MaterialFinder
    _plan: LodPlan
    _dirty: DirtyRegions
    _detail: GeoDetail
    _batches: Batches
    _budget: HeapBudget
    materials: Sequence[Material] = field(init=False)

    def __post_init__(self) -> None:
        self._install(self._config.materials, at_once=False)
        self._use(self._config.materials)

    @property
    def geoshaders(self) -> GeoShaderSet:
        return self._lists.geoshaders

    def change(self, materials: Sequence[Material]) -> None:
        """Takes the same materials with other settings. Only what is outdated is redone."""
        old, remesh = self.materials, placement_key(materials) != placement_key(self.materials)
        same_layers = [len(each.geoshaders) for each in old] == [len(each.geoshaders) for each in materials]
        drawn = self._drawn(materials)
        same_shading = self._palette.shading(self._drawn(old)) == self._palette.shading(drawn)
        stale = None
        if same_layers and same_shading and self._palette.has_maps_of(drawn) and not remesh:
            stale = self.geoshaders.update_params(materials)
        if stale is None:
            stale = any(a.geoshader != b.geoshader for a, b in zip(old, materials, strict=True))
            self.rebuild(materials)
        if not same_layers:  # Existing generated pages are numbered for the old layers.
            self._heap.mask(self, self._heap.owners_described_as(FIRST_LAYER))
        self._use(materials)
        self._dirty.regrow_all |= stale
        self._dirty.remesh_all |= remesh
        self._dirty.edits += stale or remesh

    def rebuild(self, materials: Sequence[Material]) -> None:
        """Makes the passes and pipelines anew."""
        old = self.geoshaders
        self._install(materials, at_once=True)
        self._batches.discard()
        old.resources.close()
        self._use(materials)

    def _install(self, materials: Sequence[Material], *, at_once: bool) -> None:
        heap, quality, voxel = self._heap, self._renderer.quality, self._config.voxel_size
        horizon = self._ranges.horizon > 0
        # Generated geometry is seen on cells up to four voxels wide.
        edge, farthest = 4 * math.sqrt(3) * voxel, quality.view_distance if horizon else ENDLESS
        context, resources = (
            GeoContext(
                self._config.seed, quality.geo_distance, edge, farthest, vertical=Vertical.of(self._config)
            ),
            heap.resources.scope(),
        )
        try:
            geoshaders = GeoShaderSet(resources, materials, context)
            geo_pass = GeoPass(heap, geoshaders, voxel) if geoshaders.layers else None
            lists = DrawLists(
                heap, self._palette, self._drawn(materials), geoshaders, quality, horizon=horizon
            )
            self._renderer.check(lists)
            for _ in resources.compile_pending() if at_once else ():
                pass
            if at_once and _place_code(materials) != _place_code(self.materials):
                for tree in self._plan.trees:
                    tree.mesher.use_materials(materials)
        except BaseException:
            resources.close()
            raise
        self._lists, self._detail.geo_pass = lists, geo_pass

    def _use(self, materials: Sequence[Material]) -> None:
        self.materials, drawn = materials, self._drawn(materials)
        self._budget.use_materials(materials)
        self._finder.use_materials(materials)
        self._tables.write(materials)
        self._palette.use_materials(drawn)
        self._renderer.use_lists(self._lists, glowing=any(map(glows, drawn)))

    def _drawn(self, materials: Sequence[Material]) -> list[Material]:
        return [each._drawn_at(self._renderer.quality.preset) for each in materials]


def _place_code(materials: Sequence[Material]) -> dict[int, str]:
    return {index: code.text for index, code in material_code(materials).items() if "place" in code.declared}
