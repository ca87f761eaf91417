// Builds one LEVEL of the depth pyramid, from the depth buffer or from the level below. One thread a square.

#include "render/view.wgsl"
#include "render/pyramid_layout.wgsl"

var<storage, read_write> pyramid: array<f32>;

// Each `four_from` gives the 2 x 2 finer depths that start at a place, repeating the last ones past the edge.
#if LEVEL
fn four_from(at: vec2u) -> vec4f {
    let below = pyramid_level(LEVEL - 1u);
    let i = below.z + min(at.y + vec4u(0u, 0u, 1u, 1u), vec4u(below.y - 1u)) * below.x
        + min(at.x + vec4u(0u, 1u, 0u, 1u), vec4u(below.x - 1u));
    return vec4f(pyramid[i.x], pyramid[i.y], pyramid[i.z], pyramid[i.w]);
}
#else
var depth: texture_depth_2d;
var nearest: sampler;

fn four_from(at: vec2u) -> vec4f {
    return textureGather(depth, nearest, vec2f(at + 1u) / vec2f(view.size));
}
#endif

// Wide groups read the depths in the order that they lie in memory.
@compute @workgroup_size(32, 2)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let level = pyramid_level(LEVEL);
    let at = 4u * id.xy;
    let four = max(max(four_from(at), four_from(at + vec2u(2u, 0u))), max(four_from(at + vec2u(0u, 2u)), four_from(at + 2u)));
    if all(id.xy < level.xy) {
        pyramid[level.z + id.y * level.x + id.x] = max(max(four.x, four.y), max(four.z, four.w));
    }
}
