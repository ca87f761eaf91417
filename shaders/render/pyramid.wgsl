// Builds the depth pyramid's finest level from the depth buffer or, with UPPER, the two levels above from that.
// One thread a square of the first level that it builds.

#include "render/view.wgsl"
#include "render/pyramid_layout.wgsl"

var<storage, read_write> pyramid: array<f32>;

// The farthest of the 4 x 4 finer depths in a square.
fn farthest_in(square: vec2u) -> f32 {
    let at = 4u * square;
    let four = max(max(four_from(at), four_from(at + vec2u(2u, 0u))), max(four_from(at + vec2u(0u, 2u)), four_from(at + 2u)));
    return max(max(four.x, four.y), max(four.z, four.w));
}

fn put(number: u32, square: vec2u, depth: f32) {
    let level = pyramid_level(number);
    if all(square < level.xy) {
        pyramid[level.z + square.y * level.x + square.x] = depth;
    }
}

// Each `four_from` gives the 2 x 2 finer depths that start at a place, repeating the last ones past the edge.
#if UPPER
fn four_from(at: vec2u) -> vec4f {
    let below = pyramid_level(0u);
    let i = below.z + min(at.y + vec4u(0u, 0u, 1u, 1u), vec4u(below.y - 1u)) * below.x
        + min(at.x + vec4u(0u, 1u, 0u, 1u), vec4u(below.x - 1u));
    return vec4f(pyramid[i.x], pyramid[i.y], pyramid[i.z], pyramid[i.w]);
}

var<workgroup> depths: array<f32, 16>;

@compute @workgroup_size(4, 4)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    var depth = farthest_in(id.xy);
    put(1u, id.xy, depth);
    depths[lane] = depth;
    workgroupBarrier();
    if lane == 0u {
        for (var other = 1u; other < 16u; other++) {
            depth = max(depth, depths[other]);
        }
        put(2u, id.xy / 4u, depth);
    }
}
#else
var depth_buffer: texture_depth_2d;
var nearest: sampler;

fn four_from(at: vec2u) -> vec4f {
    return textureGather(depth_buffer, nearest, vec2f(at + 1u) / vec2f(view.size));
}

// Wide groups read the depths in the order that they lie in memory.
@compute @workgroup_size(32, 2)
fn main(@builtin(global_invocation_id) id: vec3u) {
    put(0u, id.xy, farthest_in(id.xy));
}
#endif
