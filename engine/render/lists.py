"""The draw lists: each takes some kinds of page, and is drawn with a few calls however many it holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import wgpu

from tussock.engine.geo.built_in import far_levels_distance
from tussock.engine.geo.drawn_model import DrawnModel, for_terrain
from tussock.engine.geo.shader_set import ENDLESS, GeoProgram, GeoShaderSet
from tussock.engine.gpu.heap import Heap
from tussock.engine.gpu.layout import Records
from tussock.engine.gpu.records import (
    FIRST_LAYER,
    GROUND,
    INSTANCES_PER_PAGE,
    KINDS,
    PAGE_INDICES,
    TILE,
    VERTICES_PER_PAGE,
)
from tussock.engine.gpu.wgsl import Part, ShaderSource, compose, include
from tussock.engine.meshing.material_hooks import material_parts
from tussock.engine.render.palette import Palette, is_dressed
from tussock.engine.render.pipeline import ADDRESSES, FADING, PACKED_VERTICES, DrawPipeline, Flags
from tussock.engine.render.records import Route
from tussock.engine.settings import Material, Quality

MOST_BANDS = 5
MOST_LEVELS = 4
_BATCHED_CORNERS = 512
"""A mesh with more vertices than this is instanced."""
_GROUP_CORNERS = 256
"""Compacted draws batch as many copies as fit in this many vertices, since tiny instances idle a GPU."""
_LIT_BY_VERTEX_REACH = 2.0
"""Instances up to this many metres in size are lit at their vertices, which are a few pixels apart."""
_LEAN_NEARNESS = 0.5
"""Scales the distances at which lean foliage takes its coarser levels."""


@dataclass(eq=False)
class DrawList:
    kinds: list[int]
    pipeline: DrawPipeline
    indices: wgpu.GPUBuffer
    grown: bool
    shadow_size: float = ENDLESS
    """How large its largest shadow is. A coarse map leaves out small ones."""
    levels: Sequence[tuple[int, int]] = ()
    """For instances: where each level of the mesh starts among the `indices`, and how many it has."""
    copies: int = 0
    """How many copies of the mesh those indices hold."""
    wireframe_indices: wgpu.GPUBuffer | None = None
    overlaps: bool = False
    """Whether its instances hide so much of each other that the near ones should be drawn first."""


def _ground_source(parts: dict[str, Part], **constants: float) -> ShaderSource:
    if constants["TILES"]:
        # The horizon lies beyond the near shadow maps and the lamps.
        constants |= {"SHADOWS": constants["FAR_SHADOWS"], "LAMPS": False, "CLOUD_SHADOWS": True}
    return compose("render/ground.wgsl", parts, **constants)


def _grown_source(program: GeoProgram, parts: dict[str, Part], **constants: float) -> ShaderSource:
    constants["LEAN"] = constants.get("LEAN", False) and not constants["SHADOW_PASS"]
    return program.source("render/grown.wgsl", parts, **constants)


def _levels(first_corners: Sequence[int]) -> dict[str, float]:
    """Each level's corners follow those of the last, so a vertex can tell which level it belongs to."""
    return {f"FIRST_CORNER_{level}": first for level, first in enumerate(first_corners)}


def grown_pipeline(
    program: GeoProgram, model: DrawnModel | None, parts: dict[str, Part], **constants: float
) -> DrawPipeline:
    """Draws a program's instances as a `model`, or else its triangles. `parts` names their store."""
    shades, textures = "shade" in program.code.declared, model.textures if model else None
    cutouts = textures is not None and textures.has_cutouts
    small = max(layer.shader.reach for layer in program.layers) <= _LIT_BY_VERTEX_REACH
    source = partial(
        _grown_source,
        program,
        parts,
        INSTANCES=model is not None,
        CORNER_COUNT=model.vertices if model else 1,
        LIT_BY_VERTEX=model is not None and small and not (shades or textures),
        SHADES_BY_LAYER=shades and len(program.layers) > 1,
        MODEL_TEXTURES=textures is not None,
        CUTOUTS=cutouts,
        SCATTER=all(layer.scatter for layer in program.layers),
        IMPOSTOR=model is not None and model.impostor is not None,
        TRANSLUCENT=textures is not None and textures.has_translucency,
        **(model.impostor.atlas.constants if model and model.impostor else {"IMPOSTOR_CASTS_DEPTH": False}),
        **constants,
    )
    return DrawPipeline(
        model.bind(program.resources) if model else program.resources,
        source,
        vertex_buffer=PACKED_VERTICES if not model else ADDRESSES if constants["COMPACTED"] else None,
        two_sided=program.shader.two_sided or (textures is not None and textures.two_sided),
        clips=shades or cutouts,
    )


class DrawLists:
    """The lists for some materials and their geoshaders, and the routes that lead pages to them."""

    def __init__(
        self,
        heap: Heap,
        palette: Palette,
        materials: Sequence[Material],
        geoshaders: GeoShaderSet,
        quality: Quality,
        *,
        horizon: bool,
    ) -> None:
        self.geoshaders = geoshaders
        self._routes = Route.zeros(KINDS)
        self._routes["index_count"] = 3
        self._routes["distance"] = self._routes["shadow_distance"] = self._routes["size"] = ENDLESS
        self._routes["shadow_texels"] = 40
        self._heap, self._is_low = heap, quality.preset == "low"
        self._models: dict[GeoProgram, DrawnModel] = {}
        self._lean: set[GeoProgram] = set()
        self._in_order = geoshaders.resources.buffer(
            "in_order", np.arange(PAGE_INDICES, dtype=np.uint32), "INDEX"
        )
        parts, shading = palette.shading(materials)
        constants = {**shading, "COMPACTED": not heap.resources.gpu.has_draw_count}

        # Grown geometry goes first: it hides the ground, whose pixels cost more.
        self.lists: list[DrawList] = []
        for program in geoshaders.programs:
            on_dressed = any(is_dressed(materials[layer.material]) for layer in program.layers)
            carriers = {layer.material for layer in program.layers}
            store = {**material_parts(materials, carriers), "store": include("render/in_heap.wgsl")}
            # Textured scenery only fades into the ground's colour, so the mean of that will do.
            plain = program.species is not None and all(layer.scatter for layer in program.layers)
            self._add_program(
                program,
                store,
                {
                    **constants,
                    "GROWS_ON_DRESSED": on_dressed and not plain,
                    "MOTTLED": constants["MOTTLED"] and not plain,
                    "TILES": False,
                },
            )
        for kind in (GROUND, TILE)[: 1 + horizon]:
            source = partial(_ground_source, parts, TILES=kind == TILE, GROWS_ON_DRESSED=False, **constants)
            vertices = PACKED_VERTICES if constants["COMPACTED"] else None
            pipeline = DrawPipeline(heap.resources, source, vertex_buffer=vertices)
            self.lists.append(
                DrawList([kind], pipeline, heap.buffer, False, wireframe_indices=self._in_order)
            )
        self._routes["band_distance"] = quality.view_distance / 24
        self._routes["band_distance"][TILE] = 0.6 * quality.view_distance

    def _add_program(self, program: GeoProgram, parts: dict[str, Part], constants: dict[str, float]) -> None:
        kinds = [FIRST_LAYER + 2 * layer.index for layer in program.layers]
        shadows = program.shader.cast_shadow * max(layer.shader.reach for layer in program.layers)
        if program.code.uses("emit"):
            self._routes["stride"][kinds] = VERTICES_PER_PAGE
            pipeline = grown_pipeline(
                program, None, parts, BATCHED=False, **_levels([0] * MOST_LEVELS), **constants
            )
            self.lists.append(DrawList(kinds, pipeline, self._in_order, True, shadows))
        if program.emits_instances:
            kinds = [kind + 1 for kind in kinds]
            model = self._models[program] = for_terrain(self.geoshaders, program)
            corners = model.vertices
            if constants["COMPACTED"]:
                batched, copies = True, 1 << max(_GROUP_CORNERS // corners, 1).bit_length() - 1
                copies = min(copies, INSTANCES_PER_PAGE)
            else:
                addressable = corners * INSTANCES_PER_PAGE * self._heap.capacity < 2**31
                batched = corners <= _BATCHED_CORNERS and addressable
                copies = INSTANCES_PER_PAGE if batched else 1
            levels = [
                (level.reshape(-1) + corners * np.arange(copies)[:, None]).reshape(-1)
                for level in model.levels
            ]
            sizes = np.array([len(level) for level in levels])
            chosen = np.minimum(np.arange(MOST_LEVELS), len(levels) - 1)
            self._routes["first_index"][kinds] = (sizes.cumsum() - sizes)[chosen]
            self._routes["index_count"][kinds] = sizes[chosen] // copies
            firsts = [int(model.levels[level].min()) for level in chosen]
            self._routes["first_corner"][kinds] = firsts
            self._routes["stride"][kinds] = corners * copies
            self._routes["copies"][kinds] = copies
            indices = program.resources.buffer(
                "mesh_indices", np.concatenate(levels).astype(np.uint32), "INDEX"
            )
            # The low preset lights the woodland's leaves by vertex, and only their impostors cast shadows.
            leafy = bool(program.species and model.textures and model.textures.has_cutouts)
            if lean := self._is_low and leafy and all(layer.scatter for layer in program.layers):
                self._lean.add(program)
                self._routes["shadow_texels"][kinds], shadows = (
                    ENDLESS,
                    shadows * (model.impostor is not None),
                )
            pipeline = grown_pipeline(
                program, model, parts, LEAN=lean, BATCHED=batched, **_levels(firsts), **constants
            )
            spans = list(zip((sizes.cumsum() - sizes).tolist(), sizes.tolist(), strict=True))
            self.lists.append(
                DrawList(
                    kinds,
                    pipeline,
                    indices,
                    True,
                    shadows,
                    spans,
                    copies,
                    overlaps=model.impostor is not None,
                )
            )

    def compile_later(self, flags: Flags, *, fading: bool) -> None:
        """Leaves the pipelines for a camera, and for its shadows, to `Resources.compile_pending`."""
        resources, more = self.geoshaders.resources, (FADING,) * fading
        for each in self.lists:
            resources.compile_later(partial(each.pipeline.prepare, flags + more))
            if dict(flags).get("SHADOWS") and each.shadow_size:
                resources.compile_later(partial(each.pipeline.prepare, more, shadow=True))

    def routes(self, geo_share: float) -> Records:
        """Every route, but for where its list lies."""
        routes = self._routes
        routes["share"][:FIRST_LAYER], routes["share"][FIRST_LAYER:] = 1, geo_share
        for program in self.geoshaders.programs:
            moves = "animate" in program.code.declared
            simplified = program in self._models and self._models[program].has_far_levels
            for layer in program.layers:
                pair, reach = routes[FIRST_LAYER + 2 * layer.index :][:2], layer.shader.reach
                pair["margin"] = 2 * reach * moves, reach
                pair["size"], pair["distance"] = reach, layer.distance
                pair["shadow_distance"] = self.geoshaders.shadow_distance(layer)
                # A GeoShader with one model had no reason to choose a coarse_distance that suits its size.
                least = far_levels_distance(self.geoshaders.context.near, reach) if simplified else 0
                nearer = _LEAN_NEARNESS if program in self._lean else 1
                pair["mesh_distance"] = nearer * max(layer.shader.coarse_distance, least)
        return routes
