// A ground vertex in eight bytes. Its openness is ambient occlusion: the fraction of the sky that it sees.
//   x: place 27, openness 5     y: normal 16, materials 16
// In a chunk, place is a lattice edge (17 bits) and the way along it (10), so the grids of all levels nest.
// In a horizon tile it is a column (11 bits) and a height (16).

#include "common/normals.wgsl"

const CORNERS = CELLS + 1u;
const OPENNESS_STEPS = 31.0;
const TILE_HEIGHTS = 65535.0;

// Two materials. `share` is the second's, at most a half.
struct Blend { first: u32, second: u32, share: f32 }

fn axis_step(axis: u32) -> vec3u {
    return vec3u(vec3u(axis) == vec3u(0u, 1u, 2u));
}

fn pack_edge(point: vec3u, axis: u32) -> u32 {
    return ((axis * CORNERS + point.z) * CORNERS + point.y) * CORNERS + point.x;
}

// The edge's first point, and its axis in w. Multiplying by a reciprocal is exact for 17 bits.
fn unpack_edge(word: u32) -> vec4u {
    let edge = f32(i32(word & 0x1ffffu)) + 0.5;
    let side = f32(CORNERS);
    let rest = vec4i(edge * vec4f(1.0, 1.0 / side, 1.0 / (side * side), 1.0 / (side * side * side)));
    return vec4u(rest - vec4i(rest.yzw, 0) * i32(CORNERS));
}

fn steps_along(word: u32) -> u32 {
    return (word >> 17u) % EDGE_STEPS;
}

// In cells from the chunk's origin.
fn chunk_position(word: u32) -> vec3f {
    return on_edge(unpack_edge(word), steps_along(word));
}

fn on_edge(edge: vec4u, steps: u32) -> vec3f {
    let along = f32(i32(steps)) / f32(EDGE_STEPS);
    return vec3f(vec3i(edge.xyz)) + select(vec3f(), vec3f(along), vec3u(edge.w) == vec3u(0u, 1u, 2u));
}

// x and z in cells, and y as a fraction of the terrain's whole range.
fn tile_position(word: u32) -> vec3f {
    let column = unpack_edge(word & 0x7ffu);
    return vec3f(f32(column.x), f32((word >> 11u) & 0xffffu) / TILE_HEIGHTS, f32(column.y));
}

fn pack_blend(blend: Blend) -> u32 {
    let share = u32(saturate(2.0 * blend.share) * f32(BLEND_STEPS - 1u) + 0.5);
    return (share * MAX_MATERIALS + blend.second) * MAX_MATERIALS + blend.first;
}

fn unpack_blend(packed: u32) -> Blend {
    let count = f32(MAX_MATERIALS);
    let rest = vec2u(vec2i((f32(i32(packed)) + 0.5) * vec2f(1.0 / count, 1.0 / (count * count))));
    let share = f32(i32(rest.y)) * (0.5 / f32(BLEND_STEPS - 1u));
    return Blend(packed - rest.x * MAX_MATERIALS, rest.x - rest.y * MAX_MATERIALS, share);
}

fn pack_ground(place: u32, normal: vec3f, blend: Blend, openness: f32) -> vec2u {
    let light = u32(saturate(openness) * OPENNESS_STEPS + 0.5);
    return vec2u(place | (light << 27u), pack_normal(normal, 8u) | (pack_blend(blend) << 16u));
}

fn ground_normal(vertex: vec2u) -> vec3f { return unpack_normal(vertex.y, 8u); }
fn ground_blend(vertex: vec2u) -> Blend { return unpack_blend(vertex.y >> 16u); }
fn ground_openness(vertex: vec2u) -> f32 { return f32(i32(vertex.x >> 27u)) / OPENNESS_STEPS; }

// A vertex has no spare bit. So where the normal lies along an axis, an even openness marks the face of a box brush.
const LEAST_OPENNESS = 1u << 27u;

fn marked(vertex: vec2u, normal: vec3f, on_box: bool) -> vec2u {
    let unmarked = vertex.x | select(0u, LEAST_OPENNESS, any(abs(normal) > vec3f(0.999)));
    return vec2u(select(unmarked, vertex.x & ~LEAST_OPENNESS, on_box), vertex.y);
}

fn is_on_box(vertex: vec2u, normal: vec3f) -> bool {
    return any(abs(normal) > vec3f(0.99999)) & ((vertex.x & LEAST_OPENNESS) == 0u);
}
