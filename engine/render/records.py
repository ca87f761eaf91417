"""The structs that drawing shares with WGSL."""

from tussock.engine.gpu.layout import Struct

CULL_NOTHING, CULL_OUTSIDE, CULL_UNSEEN = range(3)

View = Struct(
    "View",
    matrix="mat4x4f",  # a camera's has reversed depth
    cull_matrix="mat4x4f",  # with depth from 0 to 1; it stays behind while culling is frozen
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
    "DrawParams",  # how the pages of one kind become draws
    first_index="vec4u",  # of each level of its mesh
    first_corner="vec4u",
    index_count="vec4u",  # for one item
    list="u32",
    start="u32",  # its list's place among the draws
    room="u32",
    stride="u32",  # vertices a page; 0 when the page itself holds the indices
    copies="u32",  # of its mesh that one instance draws; 0 for triangles
    margin="f32",
    size="f32",
    share="f32",
    distance="f32",
    shadow_distance="f32",
    mesh_distance="f32",
    shadow_texels="f32",  # a shadow map draws its mesh as if from at least so many of its texels away
    parts="u32",  # of its list: see engine/render/draws.py
    band_distance="f32",  # each band is for pages twice as far as the last, so that near ones are drawn first
    fading_list="u32",  # the list for those of its pages that are fading, and so on
    fading_start="u32",
    fading_room="u32",
).share()

GpuMaterial = Struct(
    "GpuMaterial",
    mean="vec4f",  # the colour from afar, and the variation
    tint="vec3f",
    repeats="f32",  # of its texture, a metre
    texture="i32",  # or -1
    relief="i32",  # its layer of the other maps, or -1
    roughness="f32",
    metallic="f32",
    glow="vec4f",  # a colour, and how many times its own
    shuffle="f32",
    has_height="f32",
    slot="i32",  # which of the per-pixel materials it is, or -1
    in_slot="u32",  # not its own: the material whose `slot` is this one's index
).share()

Placement = Struct(
    "Placement",
    matrix="mat4x4f",  # from a model's space to metres from the eye
    centre="vec3f",
    step="f32",
    eye="vec3f",  # in the model's space
    color="vec3f",
).share()
