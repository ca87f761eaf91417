"""The structs that drawing shares with WGSL."""

from tussock.engine.gpu.layout import Struct

CULL_NOTHING, CULL_OUTSIDE, CULL_UNSEEN = range(3)

View = Struct(
    "View",
    matrix="mat4x4f",  # a camera's has reversed depth
    cull_matrix="mat4x4f",  # with depth from 0 to 1; not updated while culling is frozen
    toward="vec4f",  # the viewer: a point with w = 1, or a direction with w = 0
    eye="vec3f",  # what distances are measured from
    texel="f32",  # of a shadow map, in metres; 0 for the camera
    size="vec2u",
    mode="u32",
    counted="u32",  # 1 if its triangles count as drawn
    unindexed="u32",  # 1 if the ground's shader reads its own indices, for the wireframe
    trail="f32",  # how far from here the eye has been within a fade; see engine/render/trail.py
    _stride=("vec4f", 4),
).share()

DrawParams = Struct(
    "DrawParams",  # how culling turns the pages of one kind into draws
    first_index="vec4u",  # for each LoD of an instanced mesh
    first_corner="vec4u",
    index_count="vec4u",  # for one item
    list="u32",
    start="u32",  # where the list's range starts: see DrawRange in engine/render/draws.py
    room="u32",
    stride="u32",  # vertices a page; 0 when the page itself holds the indices
    copies="u32",  # copies of the mesh that one instance draws; 0 for triangles
    margin="f32",
    size="f32",
    share="f32",
    distance="f32",
    shadow_distance="f32",
    mesh_distance="f32",
    shadow_texels="f32",  # a shadow map picks the LoD as if from at least this many texels away
    parts="u32",  # the number of parts in the list's range
    band_distance="f32",  # the width of the nearest band of distance; each further band is twice as wide
    fading_list="u32",  # `list`, `start` and `room` for the pages that are fading
    fading_start="u32",
    fading_room="u32",
).share()

GpuMaterial = Struct(
    "GpuMaterial",
    mean="vec4f",  # the colour from afar, and the variation
    tint="vec3f",
    repeats="f32",  # repeats of the texture per metre
    texture="i32",  # or -1
    relief="i32",  # its layer of `reliefs`, or -1
    roughness="f32",
    metallic="f32",
    glow="vec4f",  # a colour to add, and a multiple of the surface's own colour to add
    shuffle="f32",
    has_height="f32",
    slot="i32",  # its index among the per-pixel materials, or -1
    in_slot="u32",  # the inverse table: the material whose `slot` equals this record's index
).share()

Placement = Struct(
    "Placement",
    matrix="mat4x4f",  # from a model's space to metres from the eye
    centre="vec3f",
    step="f32",
    eye="vec3f",  # in the model's space
    color="vec3f",
).share()
