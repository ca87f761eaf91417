"""The meshes and textures that a program's instances are drawn with, including generated far levels."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tussock.engine.geo.impostor import ALL_ROUND, UPRIGHT, Atlas, Impostor, bake_impostor
from tussock.engine.geo.model_textures import ModelTextures, textures_of
from tussock.engine.geo.records import Corner, CornerTexture, corners_of, interleaved
from tussock.engine.geo.rigidity import Preserved, preserved_by_hooks
from tussock.engine.geo.shader_set import GeoProgram, GeoShaderSet
from tussock.engine.geo.simplify import Simplifier
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.resources import Resources
from tussock.engine.settings import Model
from tussock.engine.settings.colors import to_linear

_TINY = 300
"""A model with up to this many triangles is drawn as it is at any distance."""
_FAR_LEVELS = ((1 / 4, 1 / 24), (1 / 16, 1 / 10), (1 / 64, 1 / 4))
"""For each far level, its share of the triangles, and its coarsest cell as a share of the model's size."""
_WORTH_A_LEVEL = 0.8
_CARD_OPACITY = 0.4


@dataclass(frozen=True, eq=False)
class DrawnModel:
    """A model that is ready to draw.

    `levels` holds the indices of each level of detail, finest first. A *form* is a variant of the model that
    has the same triangles. `corners` holds the vertices of all the forms, interleaved.
    """

    corners: Records
    corner_textures: Records
    levels: tuple[NDArray[np.uint32], ...]
    textures: ModelTextures | None
    impostor: Impostor | None = None
    has_far_levels: bool = False
    """Whether the engine generated the coarser levels, as opposed to being given them."""
    forms: int = 1

    @property
    def vertices(self) -> int:
        return len(self.corners) // self.forms

    def with_impostor(self, atlas: Atlas, level: int) -> "DrawnModel":
        """Returns a copy whose last level is an impostor, baked from the given `level`."""
        assert self.textures
        forms = [
            (self.corners[f :: self.forms].copy(), self.corner_textures[f :: self.forms].copy())
            for f in range(self.forms)
        ]
        impostor = bake_impostor(forms, self.levels[level], self.textures.array, atlas)
        drawn = self.with_level(impostor.corners, impostor.corner_textures, impostor.indices)
        return replace(drawn, impostor=impostor)

    def with_level(self, corners: Records, corner_textures: Records, indices: Records) -> "DrawnModel":
        return replace(
            self,
            corners=np.concatenate([self.corners, corners], dtype=corners.dtype),
            corner_textures=np.concatenate(
                [self.corner_textures, corner_textures], dtype=CornerTexture.dtype
            ),
            levels=(*self.levels, (indices + self.vertices).astype(np.uint32)),
        )

    def bind(self, parent: Resources) -> Resources:
        """A scope with all that shaders/render/generated.wgsl reads of it."""
        resources = parent.scope()
        resources.buffer("mesh_corners", self.corners)
        if self.textures:
            resources.buffer("corner_textures", self.corner_textures)
            self.textures.array.bind(resources, "model_textures")
        if self.impostor:
            self.impostor.colors.bind(resources, "impostor_colors")
            self.impostor.normals.bind(resources, "impostor_normals")
        return resources


@lru_cache(maxsize=32)
def as_given(*forms: tuple[Model, ...]) -> DrawnModel:
    """A model with exactly the given levels of each form, and no generated ones."""
    textures = textures_of(tuple(mesh for levels in forms for mesh in levels))
    drawn = DrawnModel(Corner.zeros(0), CornerTexture.zeros(0), (), textures, forms=len(forms))
    for level in zip(*forms, strict=True):
        corners, corner_textures = zip(*(_corners(mesh, textures) for mesh in level), strict=True)
        drawn = drawn.with_level(interleaved(corners), interleaved(corner_textures), level[0].indices)
    return drawn


def _corners(mesh: Model, textures: ModelTextures | None) -> tuple[Records, Records]:
    corners = corners_of(mesh)
    corner_textures = textures.corners[mesh] if textures else CornerTexture.zeros(len(corners))
    if textures and (tints := mesh.tints()) is not None:
        textured = corner_textures["layer"] >= 0
        corners["color"][textured] = (to_linear(tints) * corner_textures["mean"])[textured]
    return corners, corner_textures


@lru_cache(maxsize=8)
def _as_tree(*forms: tuple[Model, ...]) -> DrawnModel:
    return as_given(*forms).with_impostor(UPRIGHT, -1)


@lru_cache(maxsize=32)
def with_far_levels(mesh: Model, allow_impostor: bool) -> DrawnModel:
    """Generates simplified levels for a mesh. A mesh with alpha cut-outs ends in an impostor, if allowed.

    A solid mesh gets no impostor, because it simplifies well and an impostor's alpha test is costly.
    """
    drawn = finest = as_given((mesh,))
    cutouts = allow_impostor and finest.textures is not None and finest.textures.has_cutouts
    simplifier = Simplifier(mesh.positions, mesh.indices, *_materials(mesh))
    for share, coarsest in _FAR_LEVELS[: 1 if cutouts else None]:
        sources, positions, indices = simplifier.level(share, coarsest)
        if 0 < len(indices) < _WORTH_A_LEVEL * len(drawn.levels[-1]):
            corners = finest.corners[sources]
            corners["position"] = positions
            drawn = drawn.with_level(corners, finest.corner_textures[sources], indices)
        else:
            drawn = replace(drawn, levels=(*drawn.levels, drawn.levels[-1]))
    return replace(drawn.with_impostor(ALL_ROUND, 0) if cutouts else drawn, has_far_levels=True)


def _materials(mesh: Model) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """For each triangle, a number for its material, and roughly its opacity."""
    numbers, opacities = np.zeros(len(mesh.indices), np.int64), np.ones(len(mesh.indices))
    seen: dict[object, int] = {}
    for part in mesh.parts:
        rows, texture = slice(part.triangles.start, part.triangles.stop), part.textures.get("color")
        numbers[rows] = seen.setdefault((part.material, texture and texture.name), len(seen))
        opacities[rows] = _CARD_OPACITY if texture and part.material.alpha_mode != "opaque" else 1
    return numbers, opacities


def for_terrain(geoshaders: GeoShaderSet, program: GeoProgram) -> DrawnModel:
    """The model to draw for a program.

    A large single mesh gets far levels if the hooks preserve its shape.
    """
    if len(program.meshes) == 1 and len(program.meshes[0].indices) > _TINY:
        if preserved := preserved_by_hooks(geoshaders, program):
            return with_far_levels(program.meshes[0], preserved == Preserved.SHAPE_AND_COLORS)
    is_tree = program.species is not None and program.species.is_tree
    if is_tree and preserved_by_hooks(geoshaders, program) == Preserved.SHAPE_AND_COLORS:
        return _as_tree(*program.forms)
    return as_given(*program.forms)
