// A generated vertex in eight bytes: 14 bits a coordinate, 14 for the normal, 8 for the geoshader.
// An instance is such a vertex, with openness in those 8 bits, then the geoshader's 32, then its materials.

#include "common/normals.wgsl"

const HALF_SPAN = 8192;

// `steps` is the position in units of its page's step.
fn pack_vertex(steps: vec3f, normal: vec3f, data: u32) -> vec2u {
    let q = vec3u(clamp(vec3i(floor(steps + 0.5)) + HALF_SPAN, vec3i(), vec3i(2 * HALF_SPAN - 1)));
    return vec2u(q.x | (q.y << 14u) | (q.z << 28u), (q.z >> 4u) | (pack_normal(normal, 7u) << 10u) | (data << 24u));
}

fn vertex_steps(vertex: vec2u) -> vec3f {
    let q = vec3u(vertex.x, vertex.x >> 14u, (vertex.x >> 28u) | (vertex.y << 4u)) & vec3u(0x3fffu);
    return vec3f(vec3i(q) - HALF_SPAN);
}

fn vertex_normal(vertex: vec2u) -> vec3f { return unpack_normal(vertex.y >> 10u, 7u); }
fn vertex_data(vertex: vec2u) -> u32 { return vertex.y >> 24u; }
