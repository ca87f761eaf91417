"""The materials as they are now, and everything on the GPU that is made from them."""

from collections.abc import Sequence

from tussock.engine.geo.garden import Garden, Setting
from tussock.engine.geo.grower import Grower
from tussock.engine.meshing.rules import material_code
from tussock.engine.queries.materials import MaterialFinder
from tussock.engine.render.lists import DrawLists
from tussock.engine.render.palette import Palette
from tussock.engine.render.picture import Picture
from tussock.engine.settings import Material
from tussock.engine.streaming.builder import Builder
from tussock.engine.streaming.refresh import EVERYWHERE
from tussock.engine.streaming.streamer import Streamer


class LiveMaterials:
    """Their WGSL and parameters can change while the game runs. A change that fails leaves all as it was."""

    materials: Sequence[Material]
    _lists: DrawLists

    def __init__(
        self,
        materials: Sequence[Material],
        setting: Setting,
        builder: Builder,
        streamer: Streamer,
        picture: Picture,
        finder: MaterialFinder,
    ) -> None:
        self.palette = Palette(builder.heap.resources, materials)
        self._setting = setting
        self._builder = builder
        self._streamer = streamer
        self._picture = picture
        self._finder = finder
        self._install(materials, remesh=False)

    @property
    def garden(self) -> Garden:
        return self._lists.garden

    def change(self, materials: Sequence[Material]) -> None:
        """Takes the same materials with other WGSL or geoshader settings. Only what is outdated is redone."""
        same_code = [old.wgsl for old in self.materials] == [new.wgsl for new in materials]
        if same_code and (stale := self.garden.retune(materials)) is not None:
            self.materials = materials
            self._picture.use_lists(self._lists)
        else:
            old, stale = (
                self.garden,
                any(a.geoshader != b.geoshader for a, b in zip(self.materials, materials, strict=True)),
            )
            self._install(materials, remesh=_placing(materials) != _placing(self.materials))
            old.resources.close()
        if stale:
            self._streamer.regrow_all()

    def _install(self, materials: Sequence[Material], *, remesh: bool) -> None:
        heap = self._builder.heap
        resources = heap.resources.scope()
        try:
            garden = Garden(resources, materials, self._setting)
            grower = Grower(heap, garden, self._builder.voxel) if garden.layers else None
            lists = DrawLists(
                heap,
                self.palette,
                materials,
                garden,
                self._picture.quality,
                horizon=self._builder.has_horizon,
            )
            self._picture.check(lists)
            if remesh:
                self._builder.use_materials(materials)
        except BaseException:
            resources.close()
            raise
        self.materials = materials
        self._lists, self._builder.grower = lists, grower
        self.palette.use_materials(materials)
        self._finder.use_materials(materials)
        self._picture.use_lists(lists)
        if remesh:
            self._streamer.rebuilds.invalidate(EVERYWHERE)


def _placing(materials: Sequence[Material]) -> dict[int, str]:
    return {index: code.text for index, code in material_code(materials).items() if "place" in code.declared}
