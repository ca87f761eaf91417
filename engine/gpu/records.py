"""The constants and structs that every part of the engine shares with WGSL."""

from tussock.engine import limits
from tussock.engine.gpu.layout import Struct

CELLS = 32
"""Cells along a chunk's side, at every level."""
APRON = CELLS + 3
"""Samples along a chunk's side: its corners, and one more each way for gradients."""
SHEETS = (APRON + 3) // 4
"""How many texels, of four samples each, hold one column of a chunk's samples."""
BATCH = 128
"""The most chunks in one submission."""
MOST_CHUNK_ITEMS = 280_000
"""An upper bound on the vertices plus the triangles of one chunk's ground."""
WRAP = 4096.0
"""A multiple of this many metres is subtracted from the x and z that hooks see, to keep f32 precise."""

PAGE_BYTES = 2048
PAGE_WORDS = PAGE_BYTES // 4
PAGE_INDICES = PAGE_BYTES // 2
SCRATCH_WIDTH = 8192
NO_ROOM = 0xFFFFFFFF

# What a page holds. Each geoshader layer has two kinds from FIRST_LAYER on: triangles, then instances.
VERTICES, GROUND, TILE, FIRST_LAYER = range(4)
VERTICES_PER_PAGE = PAGE_BYTES // 8
MOST_ENTRIES = 2**16 // VERTICES_PER_PAGE
"""The most entries in the directory of a page of ground. See shaders/common/ground_indices.wgsl."""
FEWEST_TRIANGLES_PER_PAGE = MOST_ENTRIES // 3
"""The triangles in a page whose every corner needs a directory entry. A usual page holds about 338."""
GROWN_PER_PAGE = PAGE_BYTES // 24
INSTANCES_PER_PAGE = PAGE_BYTES // 16

HIDDEN, SHOWN, RELEASED = range(3)
FADE_SLICES = 32
"""A fade lasts this many slices of time.

Each slice has a bit in a mask, and the latest has the lowest bit.
"""
ALL_SLICES = 2**FADE_SLICES - 1

EDGE_STEPS = 1024
"""A ground vertex sits on a lattice edge, at a multiple of 1 / EDGE_STEPS along it."""
MAX_MATERIALS = limits.MAX_MATERIALS
BLEND_STEPS = 10
"""Two materials and the second's share fit 16 bits: 80 * 80 * 10 values."""
MAX_LAYERS = 128
KINDS = FIRST_LAYER + 2 * MAX_LAYERS
MAX_OUTPUT = 4096
"""The most triangles and instances that a geoshader may emit from one base triangle."""
TOO_MANY, TOO_FAR, TOO_LONG = 1, 2, 4
ON_MODEL = False
"""True only where a shader grows on one of the game's meshes."""
IN_PYGFX = False
"""True only where a shader becomes part of one of pygfx's."""
FLOWING = False
"""True only where a shader draws the surface of flowing water."""
PLANET = False
"""True only where up is away from a centre."""
OWN_UP = False
"""True only where hooks keep y for up even on a planet, as a mesh's coat does."""
GLOSSY = False
"""True only where some surface is not matt."""

Page = Struct(
    "Page",
    origin="vec3i",  # lattice point that positions in this page are measured from
    step="f32",  # voxels in one unit of those positions
    low="vec3f",  # bounds, in voxels from the origin
    owner="u32",  # 0 when free
    high="vec3f",
    kind="u32",
    facing_low="vec3f",  # bounds of the face normals
    fill="u32",
    facing_high="vec3f",
    job="u32",  # valid while its batch runs
    seams="vec3u",  # where the seams of the x, y and z faces start in this page
    rank="u32",  # which of its claim's pages this is
    claim="u32",  # valid while its batch runs
    farthest="f32",  # metres from which nothing in it can be seen; 0 for no limit
).share()

Owner = Struct(
    "Owner",
    state="u32",
    masks="u32",  # a bit for each reason not to draw it, though it is SHOWN
    seams="u32",  # a bit for each axis whose seam shows
    job="u32",  # the last job to grow on it: the batch's number times BATCH, plus the job's
    seam_lags="vec3u",  # for each axis, the slices in which its seam may still have shown
    lag="u32",  # the slices in which it was SHOWN if now it is not, and the other way round
).share()

Claim = Struct(
    "Claim",
    origin="vec3i",
    step="f32",
    seams="vec3u",
    owner="u32",
    kind="u32",
    per_page="u32",
    reserve="u32",  # free pages that granting this job must leave
    first="u32",  # where its pages lie in the free stack, or NO_ROOM
    count="atomic<u32>",
    written="atomic<u32>",
    faults="atomic<u32>",
    farthest="f32",
    scratch="u32",  # where its scratch words start, one for each item
).share()

AllocationHead = Struct(
    "AllocationHead",
    jobs="u32",
    streams="u32",  # claims a job
    low="u32",  # where the pages that this batch took start in the free stack
    high="u32",  # where those that are drawn end, and those of vertices start
    top="u32",  # where those end
    scratch_words="u32",  # how many there are; only a batch that fills most of the heap can run out
    _padding="vec2u",
).share()

Job = Struct(
    "Job",
    origin="vec3i",
    level="u32",
    corner="vec3f",  # the origin as hooks see it
    edits="i32",  # its block of edits, or -1
    viewer="vec3f",  # the nearest viewer as hooks see it
    stitched="u32",  # whether a coarser neighbour is possible
    mesh="u32",  # the owner of its ground
    detail="u32",
    near="f32",  # no viewer is nearer than this
).share()

TerrainRecord = Struct(
    "Terrain",
    voxel="f32",
    seed="u32",
    pitch="i32",
    materials="u32",
    uses_biomes="u32",
    sea_level="f32",
    tile_range="vec2f",  # the heights that a horizon tile's vertices can hold
    spacing="vec2f",  # of a Heightmap
    outside="f32",
    mountain_height="f32",  # of a Landscape
    sea="f32",
    forest="f32",
    caves="f32",
).share()

PackedColumn = Struct(
    "PackedColumn",
    height="f32",
    steepness="f32",
    biome="u32",  # four weights, a byte each
    rest="u32",  # wobble and openness, 16 bits each
).share()

Rule = Struct(
    "Rule",
    low="vec3f",  # of height, slope and depth
    high="vec3f",
    softness="vec3f",
    wobble="vec3f",
    biomes="vec4f",
).share()

CONSTANTS: dict[str, float] = {
    name: value for name, value in globals().items() if name.isupper() and isinstance(value, int | float)
}
