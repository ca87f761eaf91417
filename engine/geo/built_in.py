"""Turns the settings of each built-in geoshader into a GeoShader, such as a user could have written."""

import math
import re
from functools import singledispatch
from types import SimpleNamespace
from typing import get_args

import numpy as np

from tussock.engine.geo import models
from tussock.engine.geo.woodland import SPECIES
from tussock.engine.gpu.hooks import INTERFACES
from tussock.engine.gpu.records import WRAP
from tussock.engine.gpu.user_code import UserCode
from tussock.engine.gpu.wgsl import read
from tussock.engine.settings import (
    BaseGeoShader,
    Blades,
    Color,
    GeoShader,
    Model,
    Pyramids,
    Quads,
    Scatter,
    Shell,
    Snow,
    Tessellate,
    Wgsl,
    linear,
)
from tussock.engine.settings.colors import to_linear
from tussock.engine.settings.geoshaders import Adaptive, Smoothing, Spacing

_OTHER_HOOKS = re.compile(r"\bfn\s+(?:generate|expand|animate|shade)\b")
_CUTTABLE_HEIGHT = 1.5
"""Scattered models up to this many metres tall count as grass: they can be cut and trampled."""
_SPARSE = 24
"""A Scatter is sparse if it has at most this many copies in a square of the longest edge.

That is one copy in two voxels. On coarse chunks, edits to a sparse Scatter stay exact: see root_edits.py.
"""


def _code(*names: str) -> Wgsl:
    return Wgsl("\n".join(read(f"geoshaders/{name}.wgsl") for name in names))


def _optional_color(color: Color | None) -> tuple[float, ...]:
    """A linear colour with an alpha of 1, or all zeros for None, so that a shader can mix by the alpha."""
    return (0.0, 0.0, 0.0, 0.0) if color is None else (*linear(color), 1.0)


def far_levels_distance(near: float, radius: float) -> float:
    """The distance in metres from which a model's generated far levels are drawn."""
    return near * (0.4 + 0.18 * radius)


@singledispatch
def as_geoshader(settings: BaseGeoShader, near: float, edge: float) -> GeoShader:
    """The GeoShader that implements `settings`. A GeoShader is returned as it is.

    `near` is the distance of full detail, and `edge` is the longest edge that a base triangle can have.
    """
    assert isinstance(settings, GeoShader)
    return settings


@as_geoshader.register
def _from_shell(shell: Shell, near: float, edge: float) -> GeoShader:
    params = {
        "layers": shell.layers,
        "height": shell.height,
        "strands": shell.strands,
        "color": _optional_color(shell.color),
    }
    return GeoShader(
        _code("shell"),
        params=params,
        reach=shell.height,
        cast_shadow=False,
        distance=shell.distance or 5 * near,
    )


def _crossed_squares() -> Model:
    """Three perpendicular squares of side 1. Each one's uv runs from -1 to 1."""
    uv = np.array([(-1.0, -1), (1, -1), (1, 1), (-1, 1)])
    x, y, z = np.eye(3) / 2
    return Model.of(
        SimpleNamespace(
            positions=np.concatenate([uv @ axes for axes in ((z, x), (x, y), (y, z))]),
            indices=np.add.outer([0, 4, 8], [0, 1, 2, 0, 2, 3]).reshape(-1, 3),
            texcoords=np.tile(uv, (3, 1)),
        )
    )


@as_geoshader.register
def _from_quads(quads: Quads, near: float, edge: float) -> GeoShader:
    return GeoShader(
        _code("quads"),
        params={"size": quads.size, "inflate": quads.inflate, "color": _optional_color(quads.color)},
        reach=max(abs(quads.inflate), 3.2 * quads.size),  # a corner of a square four times as large, in wind
        geometry=_crossed_squares(),
        two_sided=True,
        distance=quads.distance or 12 * near,
    )


@as_geoshader.register
def _from_pyramids(pyramids: Pyramids, near: float, edge: float) -> GeoShader:
    return GeoShader(
        _code("pyramids"),
        params={"height": pyramids.height, "color": _optional_color(pyramids.color)},
        reach=abs(pyramids.height),
        distance=pyramids.distance or 16 * near,
    )


def _tessellation_code(tessellate: Tessellate) -> tuple[Wgsl, UserCode]:
    """Returns the whole WGSL of a Tessellate, and the user's part of it."""
    own = tessellate.wgsl or _code("edge_level")
    hooks = UserCode.of(own, "Tessellate")
    edge_level, displace = (INTERFACES["tessellate"][name] for name in ("edge_level", "displace"))
    # Without a height, `displace` is a name like any other.
    if tessellate._relief is None:
        if "displace" in hooks.declared and "edge_level" not in hooks.declared:
            raise hooks.error("`displace` needs a `height`: the most metres that it may raise a point")
        hooks.require(edge_level)
        wanted, last = ["edge_level"], "undisplaced"
    else:
        hooks.require(
            *((displace, edge_level) if tessellate.height_map else (displace,)), optional=(edge_level,)
        )
        wanted, last = ["edge_level", "displace"], "displaced"
    hooks.refuse(_OTHER_HOOKS, "Tessellate has that hook already. Rename it, or write a GeoShader.")
    stand_ins = [name for name in wanted if name not in hooks.declared]
    # The engine's names get a prefix wherever the user declares the same name.
    ours = UserCode(_code(*stand_ins, "rings", "tessellate", last).text, "Tessellate", "tessellate_")
    ours_text = ours.prefixed(ours.declared.keys() & hooks.declared.keys())
    # The user's code goes first, so that its lines keep their numbers.
    return Wgsl(f"{own.text}\n{ours_text}", own.path), hooks


def _relief_params(tessellate: Tessellate, edge: float) -> dict[str, float]:
    if tessellate._relief is None:
        return {}
    return {
        "height": tessellate._relief,
        "repeats": max(round(WRAP / tessellate.map_size), 1) / WRAP,
        # Slopes are measured a segment to each side. The nearest ground's cells are a seventh of `edge`.
        "step": max(edge / 7 / max(tessellate.level, 1), 1e-3),
    }


@as_geoshader.register
def _from_tessellate(tessellate: Tessellate, near: float, edge: float) -> GeoShader:
    code, hooks = _tessellation_code(tessellate)
    usual = {"flat": 0.0, "phong": 0.75, "pn": 1.0}[tessellate.smoothing]
    strength = tessellate.strength if usual and tessellate.strength is not None else usual
    reach = min(0.6 * strength * edge, 1000)
    return GeoShader(
        code,
        params={
            "level": tessellate.level,
            "smoothing": get_args(Smoothing).index(tessellate.smoothing),
            "spacing": get_args(Spacing).index(tessellate.spacing),
            "adaptive": get_args(Adaptive).index(tessellate.adaptive),
            "strength": strength,
            "near": near,
            "reach": reach,
            **_relief_params(tessellate, edge),
        },
        reach=min(reach + (tessellate._relief or 0), 1000),
        texture=tessellate.height_map,
        cast_shadow=strength > 0 or tessellate._relief is not None,
        follows_viewer=tessellate.adaptive in ("distance", "screen") or hooks.uses("eye"),
        distance=tessellate.distance or 16 * near,
    )


@as_geoshader.register
def _from_snow(snow: Snow, near: float, edge: float) -> GeoShader:
    return GeoShader(
        _code("rings", "snow"),
        params={"depth": snow.depth, "level": snow.level, "color": _optional_color(snow.color)},
        reach=snow.depth,
        distance=snow.distance or 8 * near,
    )


def _longest_edge(density: float) -> float:
    """The `max_edge` that keeps the roots on one triangle to a few hundred."""
    return 30 / math.sqrt(max(density, 1e-4))


@as_geoshader.register
def _from_blades(blades: Blades, near: float, edge: float) -> GeoShader:
    return GeoShader(
        _code("blades"),
        params={
            "density": blades.density,
            "height": blades.height,
            "width": blades.width,
            "map_size": blades.map_size,
            "color": _optional_color(blades.color),
            "tip_color": _optional_color(blades.tip_color),
        },
        reach=1.2 * blades.height + 3.5 * blades.width,
        geometry=[models.blade(segments) for segments in (3, 2, 1)],
        coarse_distance=0.4 * near,
        texture=blades.density_map,
        two_sided=True,
        max_edge=_longest_edge(blades.density),
        distance=blades.distance or 6 * near,
    )


def _woodland_params(finest: Model) -> dict[str, float]:
    """The mean brightness of the parts that take a Scatter's colour, and whether those parts are leaves."""
    assert finest.colors is not None and finest.texcoords is not None
    tintable = to_linear(finest.colors[finest.texcoords[:, 1] >= 0])
    return {
        "brightness": float(tintable.mean(axis=0) @ (0.2126, 0.7152, 0.0722)),
        "leafy": float(any(part.material.translucent for part in finest.parts)),
    }


@as_geoshader.register
def _from_scatter(scatter: Scatter, near: float, edge: float) -> GeoShader:
    name = scatter.geometry if isinstance(scatter.geometry, str) else None
    forms = models.forms(scatter._upright)
    meshes = [mesh for levels in forms for mesh in levels]
    radius = max(float(np.linalg.norm(mesh.positions, axis=1).max()) for mesh in meshes) * scatter.scale[1]
    height = max(*(float(levels[0].positions[:, 1].max()) * scatter.scale[1] for levels in forms), 1e-3)
    cuttable = height <= _CUTTABLE_HEIGHT and name not in ("rock", "boulder", "log")
    species = SPECIES.get(name or "")
    distance = 1 + 1.6 * radius if species and species.is_undergrowth else 3 + 4 * radius
    if species:
        code, params = _code("scatter", "woodland"), _woodland_params(meshes[0])
        # A model with leaves is two-sided by its materials, and the others are closed.
        two_sided, coarse_distance = False, near * min(0.5 + 0.25 * radius, 1.3)
    else:
        code = _code("scatter", "plain_models", *["foliage"] * (name in models.LEAFY))
        params = {"built_in": float(name is not None)}
        two_sided = name in (*models.LEAFY, "flower", None)
        coarse_distance = near * (0.5 + 0.25 * radius) if name else far_levels_distance(near, radius)
    return GeoShader(
        code,
        params={
            "density": scatter.density,
            "scale": scatter.scale,
            "align": scatter.align,
            "sway": scatter.sway,
            "map_size": scatter.map_size,
            "patchiness": scatter.patchiness,
            "color": _optional_color(scatter.color),
            "height": height,
            "cuttable": float(cuttable),
            "sparse": float(scatter.density * edge**2 <= _SPARSE),
            **params,
        },
        reach=min(radius + height * (2 * scatter.sway + cuttable * min(4 * scatter.sway, 0.8)), 1000),
        geometry=name if species else meshes,
        coarse_distance=coarse_distance,
        texture=scatter.density_map,
        two_sided=two_sided,
        cast_shadow=species is None or species.casts_shadow,
        max_edge=_longest_edge(scatter.density),
        distance=scatter.distance or near * min(distance, 200),
    )
