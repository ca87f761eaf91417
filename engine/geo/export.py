"""Generated geometry at rest, as arrays."""

from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from tussock.engine.geo.geo_pass import HALF_SPAN
from tussock.engine.geo.records import Corner
from tussock.engine.geo.shader_set import GeoShaderSet, Layer
from tussock.engine.gpu.layout import Records, Struct
from tussock.engine.gpu.records import FIRST_LAYER, GROWN_PER_PAGE, INSTANCES_PER_PAGE
from tussock.engine.gpu.scene import hook_space
from tussock.engine.gpu.shader import Commands, Kernel, groups
from tussock.engine.meshing.mesh_data import MeshData, blend_colors, in_order, joined
from tussock.engine.settings.colors import to_srgb

Floats = NDArray[np.floating]

Item = Struct("Item", record="vec4u", position="vec3f", layer="u32", ground="vec3f", unwrap="vec3f").share()
_VERTICES_AT_ONCE = 2**19


def unpacked_steps(records: Records) -> Floats:
    """Unpacks positions that shaders/geo/packing.wgsl packed. They are in units of their page's step."""
    x, y = records[..., 0], records[..., 1]
    return np.asarray((np.stack([x, x >> 14, x >> 28 | y << 4], axis=-1) & 0x3FFF) - float(HALF_SPAN))


def at_rest(
    geoshaders: GeoShaderSet,
    layer: Layer,
    records: Records,
    positions: Floats,
    ground: Floats,
    *,
    animated: bool = False,
) -> MeshData:
    """Runs a layer's hooks over stored vertices, shaped (n, 2), or instances, shaped (n, 4).

    The `animate` hook runs only if `animated` is set.
    """
    if not len(records):
        return joined([])
    program = geoshaders.program_of(layer)
    instances = records.shape[1] == 4
    each = len(program.meshes[0].positions) if instances else 1
    items = Item.zeros(len(records))
    items["record"][:, : records.shape[1]] = records
    wrapped = hook_space(positions)
    items["position"], items["unwrap"] = wrapped, positions - wrapped
    items["layer"], items["ground"] = layer.index, ground

    at_once = min(len(items), _VERTICES_AT_ONCE // each)
    parts = []
    with closing(program.resources.scope()) as resources:
        given = resources.buffer("items", at_once * Item.size)
        exported = resources.buffer("exported", at_once * each * Corner.size)
        sizes = resources.buffer("sizes", 16, "UNIFORM")
        animated &= "animate" in program.code.declared
        kernel = Kernel(resources, program.source("geo/export.wgsl", INSTANCES=instances, ANIMATED=animated))
        for start in range(0, len(items), at_once):
            count = len(items[start : start + at_once]) * each
            resources.write(given, items[start : start + at_once])
            resources.write(sizes, np.array([count, each, 0, 0], np.uint32))
            commands = Commands(resources.device)
            kernel.run(commands, groups(count))
            commands.submit()
            parts.append(resources.read(exported, np.float32, count * Corner.size // 4))
    corners = np.concatenate(parts).view(Corner.dtype)
    if instances:
        indices = program.meshes[0].indices + each * np.arange(len(items))[:, None, None]
    else:
        indices = np.arange(len(items))
    return MeshData(
        positions.astype(np.float64).repeat(each, axis=0) + corners["position"],
        corners["normal"].copy(),
        indices.reshape(-1, 3).astype(np.int32),
        to_srgb(corners["color"]),
    )


def read_grown(
    geoshaders: GeoShaderSet,
    layer: Layer,
    pages: Records,
    words: Records,
    wanted: Records,
    voxel: float,
    palette: Floats,
) -> MeshData:
    """Decodes a layer's geometry in the `wanted` pages, in an order that is the same in every run."""
    meshes = []
    for stream, (per_page, vertices, width) in enumerate(
        [(GROWN_PER_PAGE, 3, 2), (INSTANCES_PER_PAGE, 1, 4)]
    ):
        numbers = in_order(pages, wanted & (pages["kind"] == FIRST_LAYER + 2 * layer.index + stream))
        rows, columns = np.nonzero(np.arange(per_page) < pages["fill"][numbers, None])
        records = words[numbers, : per_page * vertices * width].reshape(-1, per_page, vertices, width)[
            rows, columns
        ]
        holders = pages[numbers][rows, None]
        positions = (holders["origin"] + unpacked_steps(records) * holders["step"][..., None]) * voxel
        order = np.lexsort((records[:, 0, -2], *positions.reshape(-1, 3 * vertices).T))
        records, positions = records[order].reshape(-1, width), positions[order].reshape(-1, 3)
        ground = blend_colors(records[:, 3], palette) if stream else palette[layer.material]
        meshes.append(at_rest(geoshaders, layer, records, positions, ground))
    return joined(meshes)
