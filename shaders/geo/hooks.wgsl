// What a geoshader sees: its types, its parameters, and helpers. shaders/hooks.toml describes them.
// The pass that includes this defines `emit`, `emit_instance`, `emit_nearby`, `growth` and `_copy_growth`.

#include "common/scene.wgsl"
#include "geo/roots.wgsl"
#include Layer
#include Program

struct Triangle {
    position: array<vec3f, 3>,
    normal: array<vec3f, 3>,
    weight: array<f32, 3>,
    openness: array<f32, 3>,
    // Whether the edge from corner i to the next is shared with another chunk.
    border: array<bool, 3>,
    seed: u32,
    detail: u32,
    level: u32,
    viewer: vec3f,
}
struct Vertex { position: vec3f, normal: vec3f, data: u32 }
struct Instance { position: vec3f, normal: vec3f, data: u32 }
struct Growth { density: f32, height: f32 }
struct Point {
    position: vec3f,
    normal: vec3f,
    color: vec3f,
    uv: vec2f,
    openness: f32,
    data: u32,
    root: vec3f,
    up: vec3f,
    ground: vec3f,
}
struct Pixel { position: vec3f, normal: vec3f, color: vec3f, uv: vec2f, ground: vec3f }

var<uniform> layers: array<Layer, MAX_LAYERS>;
var<uniform> program: Program;
var image: texture_2d<f32>;

var<private> params: Params;
var<private> layer: Layer;
var<private> layer_index: u32;
var<private> viewpoint: vec3f;

fn enter_layer(index: u32) {
    // With one layer the index is a constant, which makes these loads cheap.
    layer = layers[select(index, program.first_layer, LAYERS == 1u)];
    layer_index = index;
    params = program.params[select(layer.slot, 0u, LAYERS == 1u)];
    viewpoint = frame.eye;
    unwrap = unwrap_of(frame.origin, frame.hook_origin, frame.voxel);
}

fn eye() -> vec3f {
    return viewpoint;
}

// In metres, even on a model that is scaled.
fn distance_to_eye(position: vec3f) -> f32 {
    return length(scene_offset(position - viewpoint));
}

// The detail level at a place, as a fraction. It is negative close to the eye.
fn detail_at(position: vec3f) -> f32 {
    return log2(max(distance_to_eye(position), 1e-3) / frame.geo_distance);
}

// 1 nearby, falling to 0 at the geoshader's distance.
fn fade_at(position: vec3f) -> f32 {
    return 1.0 - smoothstep(0.6, 1.0, distance_to_eye(position) / max(layer.distance * frame.geo_share, 1e-3));
}

// The geoshader's image, which repeats, as stored: sRGB and alpha from 0 to 1.
fn picture(uv: vec2f) -> vec4f {
    return textureSampleLevel(image, tiling, uv, 0.0);
}

#include user

fn expanded(point: Point) -> Point {
#if HAS_EXPAND
    return user_expand(point);
#else
    var placed = point;
    placed.position += point.root;
    return placed;
#endif
}
