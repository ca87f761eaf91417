"""The draw lists: each takes some kinds of page, and is drawn with a few calls however many it holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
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
from tussock.engine.render.generated import generated_pipeline
from tussock.engine.render.palette import Palette, is_per_pixel
from tussock.engine.render.pipeline import FADING, PACKED_VERTICES, DrawPipeline, Flags
from tussock.engine.render.records import DrawParams
from tussock.engine.settings import Material, Quality

MOST_BANDS = 5
MOST_LEVELS = 4
_BATCHED_CORNERS = 512
"""A mesh with more vertices than this is instanced."""
_GROUP_CORNERS = 256
"""Compacted draws batch as many copies as fit in this many vertices, since tiny instances idle a GPU."""
_LEAN_NEARNESS = 0.5
"""Scales the LoD distances of lean foliage, which is the low preset's cheap way to draw leaves."""


class DrawGroup(IntEnum):
    """The two scene objects that draw the heap. A game can hide either one."""

    GROUND = 0
    GENERATED = 1


@dataclass(eq=False)
class DrawList:
    """Some kinds of page that share a pipeline and an index buffer."""

    kinds: list[int]
    pipeline: DrawPipeline
    indices: wgpu.GPUBuffer
    group: DrawGroup
    shadow_size: float = ENDLESS
    """The size in metres of its largest shadow caster. A coarse shadow map skips lists of small ones."""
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


def _levels(first_corners: Sequence[int]) -> dict[str, float]:
    """Constants for where each LoD's vertices start, by which a vertex can tell its own LoD."""
    return {f"FIRST_CORNER_{level}": first for level, first in enumerate(first_corners)}


class DrawLists:
    """The draw lists of the ground and of each geoshader, and the DrawParams of each kind of page."""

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
        self._draw_params = DrawParams.zeros(KINDS)
        self._draw_params["index_count"] = 3
        for name in ("distance", "shadow_distance", "size"):
            self._draw_params[name] = ENDLESS
        self._draw_params["shadow_texels"] = 40
        self._heap, self._is_low = heap, quality.preset == "low"
        self._models: dict[GeoProgram, DrawnModel] = {}
        self._lean: set[GeoProgram] = set()
        self._in_order = geoshaders.resources.buffer(
            "in_order", np.arange(PAGE_INDICES, dtype=np.uint32), "INDEX"
        )
        parts, shading = palette.shading(materials)
        constants = {**shading, "COMPACTED": not heap.resources.gpu.has_draw_count}

        # Generated geometry goes first, because it hides the ground, whose pixels cost more.
        self.lists: list[DrawList] = []
        for program in geoshaders.programs:
            on_per_pixel = any(is_per_pixel(materials[layer.material]) for layer in program.layers)
            carriers = {layer.material for layer in program.layers}
            store = {**material_parts(materials, carriers), "store": include("render/in_heap.wgsl")}
            # Textured scenery only fades into the ground's colour, so the ground's mean colour will do.
            plain = program.species is not None and all(layer.scatter for layer in program.layers)
            self._add_program(
                program,
                store,
                {
                    **constants,
                    "PER_PIXEL_GROUND": on_per_pixel and not plain,
                    "MOTTLED": constants["MOTTLED"] and not plain,
                    "TILES": False,
                },
            )
        for kind in (GROUND, TILE)[: 1 + horizon]:
            source = partial(_ground_source, parts, TILES=kind == TILE, PER_PIXEL_GROUND=False, **constants)
            vertices = PACKED_VERTICES if constants["COMPACTED"] else None
            pipeline = DrawPipeline(heap.resources, source, vertex_buffer=vertices)
            self.lists.append(
                DrawList([kind], pipeline, heap.buffer, DrawGroup.GROUND, wireframe_indices=self._in_order)
            )
        self._draw_params["band_distance"] = quality.view_distance / 24
        self._draw_params["band_distance"][TILE] = 0.6 * quality.view_distance

    def _add_program(self, program: GeoProgram, parts: dict[str, Part], constants: dict[str, float]) -> None:
        kinds = [FIRST_LAYER + 2 * layer.index for layer in program.layers]
        shadow_size = program.shader.cast_shadow * max(layer.shader.reach for layer in program.layers)
        if program.code.uses("emit"):
            self._draw_params["stride"][kinds] = VERTICES_PER_PAGE
            pipeline = generated_pipeline(
                program, None, parts, BATCHED=False, **_levels([0] * MOST_LEVELS), **constants
            )
            self.lists.append(DrawList(kinds, pipeline, self._in_order, DrawGroup.GENERATED, shadow_size))
        if program.emits_instances:
            self._add_instances(program, [kind + 1 for kind in kinds], shadow_size, parts, constants)

    def _add_instances(
        self,
        program: GeoProgram,
        kinds: list[int],
        shadow_size: float,
        parts: dict[str, Part],
        constants: dict[str, float],
    ) -> None:
        model = self._models[program] = for_terrain(self.geoshaders, program)
        corners, params = model.vertices, self._draw_params
        batched, copies = self._batching(corners, compacted=bool(constants["COMPACTED"]))
        levels = [
            (level.reshape(-1) + corners * np.arange(copies)[:, None]).reshape(-1) for level in model.levels
        ]
        indices = program.resources.buffer("mesh_indices", np.concatenate(levels).astype(np.uint32), "INDEX")
        sizes = np.array([len(level) for level in levels])
        starts = sizes.cumsum() - sizes
        # A model with fewer levels than culling chooses among repeats its last one.
        chosen = np.minimum(np.arange(MOST_LEVELS), len(levels) - 1)
        firsts = [int(model.levels[level].min()) for level in chosen]
        params["first_index"][kinds] = starts[chosen]
        params["index_count"][kinds] = sizes[chosen] // copies
        params["first_corner"][kinds] = firsts
        params["stride"][kinds] = corners * copies
        params["copies"][kinds] = copies

        # The low preset lights the woodland's leaves by vertex, and only their impostors cast shadows.
        leafy, has_impostor = (
            bool(program.species and model.textures and model.textures.has_cutouts),
            model.impostor is not None,
        )
        if lean := self._is_low and leafy and all(layer.scatter for layer in program.layers):
            self._lean.add(program)
            params["shadow_texels"][kinds] = ENDLESS
            shadow_size *= has_impostor
        pipeline = generated_pipeline(
            program, model, parts, LEAN=lean, BATCHED=batched, **_levels(firsts), **constants
        )
        spans = list(zip(starts.tolist(), sizes.tolist(), strict=True))
        self.lists.append(
            DrawList(
                kinds,
                pipeline,
                indices,
                DrawGroup.GENERATED,
                shadow_size,
                spans,
                copies,
                overlaps=has_impostor,
            )
        )

    def _batching(self, corners: int, *, compacted: bool) -> tuple[bool, int]:
        """Whether a mesh with this many vertices is repeated in its index buffer, and how many times."""
        if compacted:
            return True, min(1 << max(_GROUP_CORNERS // corners, 1).bit_length() - 1, INSTANCES_PER_PAGE)
        addressable = corners * INSTANCES_PER_PAGE * self._heap.capacity < 2**31
        batched = corners <= _BATCHED_CORNERS and addressable
        return batched, INSTANCES_PER_PAGE if batched else 1

    def compile_later(self, flags: Flags, *, fading: bool) -> None:
        """Queues the pipelines for a camera and for its shadows, for `Resources.compile_pending`."""
        resources, more = self.geoshaders.resources, (FADING,) * fading
        for each in self.lists:
            resources.compile_later(partial(each.pipeline.prepare, flags + more))
            if dict(flags).get("SHADOWS") and each.shadow_size:
                resources.compile_later(partial(each.pipeline.prepare, more, shadow=True))

    def draw_params(self, geo_share: float) -> Records:
        """The DrawParams of every kind of page. The Culler fills in the fields that locate the lists."""
        draw_params = self._draw_params
        draw_params["share"][:FIRST_LAYER], draw_params["share"][FIRST_LAYER:] = 1, geo_share
        for program in self.geoshaders.programs:
            moves = "animate" in program.code.declared
            simplified = program in self._models and self._models[program].has_far_levels
            for layer in program.layers:
                pair, reach = draw_params[FIRST_LAYER + 2 * layer.index :][:2], layer.shader.reach
                pair["margin"] = 2 * reach * moves, reach
                pair["size"], pair["distance"] = reach, layer.distance
                pair["shadow_distance"] = self.geoshaders.shadow_distance(layer)
                # A GeoShader with one model had no reason to choose a coarse_distance that suits its size.
                least = far_levels_distance(self.geoshaders.context.near, reach) if simplified else 0
                nearer = _LEAN_NEARNESS if program in self._lean else 1
                pair["mesh_distance"] = nearer * max(layer.shader.coarse_distance, least)
        return draw_params
