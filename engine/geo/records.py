"""The structs that the geoshading passes share with WGSL."""

from collections.abc import Sequence

import numpy as np

from tussock.engine.gpu.layout import Records, Struct
from tussock.engine.gpu.records import MAX_LAYERS, MAX_MATERIALS
from tussock.engine.settings import Model
from tussock.engine.settings.colors import to_linear

LayerRecord = Struct(
    "Layer",
    material="u32",
    program="u32",
    slot="u32",  # where its parameters lie among its program's
    salt="u32",
    reach="f32",
    distance="f32",
    shadow_distance="vec2f",  # in x; the pair pads this to a uniform array's stride
).share()


def program_struct(params: Struct, layers: int) -> Struct:
    return Struct(
        "Program",
        materials="vec4u",  # a bit for each material that carries it
        index="u32",
        first_layer="u32",
        params=(params, layers),
    )


Corner = Struct("Corner", position="vec3f", normal="vec3f", color="vec3f", uv="vec2f").share()


def corners_of(mesh: Model) -> Records:
    """A mesh's vertices as Corners, with any texture baked into the colours. Missing colours become -1."""
    corners = Corner.zeros(len(mesh.positions))
    corners["position"], corners["normal"] = mesh.positions, mesh.normals
    corners["color"] = -1 if mesh.colors is None else to_linear(mesh.colors)
    corners["uv"] = 0 if mesh.texcoords is None else mesh.texcoords
    return corners


def interleaved(forms: Sequence[Records]) -> Records:
    """Lists each vertex in all its forms before the next vertex.

    See `corner_of` in shaders/geo/points.wgsl.
    """
    return np.stack(forms, axis=1, dtype=forms[0].dtype).reshape(-1)


NO_TEXTURE, IMPOSTOR_TEXTURE = -1, -2
WRAPS = ("repeat", "mirror-repeat", "clamp-to-edge")

CornerTexture = Struct(
    "CornerTexture",
    mean="vec3f",  # of the texture around this vertex, which its Corner's colour includes
    layer="i32",  # or NO_TEXTURE, or IMPOSTOR_TEXTURE
    wrap="vec2i",  # along u and v, as places in WRAPS; for an impostor, its form in x
    translucent="i32",
).share()

SortPlan = Struct(
    "SortPlan",
    first_job="u32",
    layer_count="u32",
    voxel="f32",
    share="f32",
    root_edits="u32",
    counts=("atomic<u32>", MAX_MATERIALS),
    cursors=("atomic<u32>", MAX_MATERIALS),
    # For each layer: its first thread, its threads, where its sorted triangles start, and its program.
    ranges=("vec4u", MAX_LAYERS),
    # For each layer: the most parts that an edge is cut into. A triangle gets the square of that in threads.
    cuts=("u32", MAX_LAYERS),
    max_edges=("f32", MAX_LAYERS),
).share()

RootEdit = Struct(
    "RootEdit",
    low="vec3i",  # the lattice box that the copy's root must lie in
    key="u32",  # the copy's seed, above its layer's index in the low byte
    high="vec3i",
    # A byte each: the density and the height that are left; whether the box widens with a chunk's cells;
    # and whether only coarse chunks heed it.
    effect="u32",
).share()

MeshJob = Struct(
    "MeshJob", centre="vec3f", step="f32", viewer="vec3f", detail="u32", unwrap="vec3f", triangles="u32"
).share()
