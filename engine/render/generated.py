"""The pipeline that draws a geoshader's output, on the terrain or on one of the game's meshes."""

from functools import partial

from tussock.engine.geo.drawn_model import DrawnModel
from tussock.engine.geo.shader_set import GeoProgram
from tussock.engine.gpu.wgsl import Part, ShaderSource
from tussock.engine.render.pipeline import ADDRESSES, PACKED_VERTICES, DrawPipeline

_LIT_BY_VERTEX_REACH = 2.0
"""Instances up to this many metres in size are lit at their vertices, which are a few pixels apart."""


def _generated_source(program: GeoProgram, parts: dict[str, Part], **constants: float) -> ShaderSource:
    constants["LEAN"] = constants.get("LEAN", False) and not constants["SHADOW_PASS"]
    return program.source("render/generated.wgsl", parts, **constants)


def generated_pipeline(
    program: GeoProgram, model: DrawnModel | None, parts: dict[str, Part], **constants: float
) -> DrawPipeline:
    """A pipeline for a program's instances of `model`, or for its triangles if `model` is None.

    `parts["store"]` is the WGSL that reads the geometry, from the heap or from a mesh's own buffers.
    """
    shades, textures = "shade" in program.code.declared, model.textures if model else None
    cutouts = textures is not None and textures.has_cutouts
    small = max(layer.shader.reach for layer in program.layers) <= _LIT_BY_VERTEX_REACH
    source = partial(
        _generated_source,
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
