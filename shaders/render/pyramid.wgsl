// Builds the depth pyramid from the depth buffer. One thread a square of the middle level.

#include "render/view.wgsl"
#include "render/pyramid_layout.wgsl"

#if MULTISAMPLED
var depth_buffer: texture_depth_multisampled_2d;
#else
var depth_buffer: texture_depth_2d;
var nearest: sampler;
#endif
var<storage, read_write> pyramid: array<f32>;

var<workgroup> depths: array<f32, 64>;

// The 2 x 2 depths that start at a pixel, repeating the last ones past the edge.
fn four_from(at: vec2u) -> vec4f {
#if MULTISAMPLED
    var four = vec4f(1.0);
    let first = min(at, view.size - 1u);
    let last = min(at + 1u, view.size - 1u);
    for (var sample = 0; sample < 4; sample++) {
        four = min(four, vec4f(
            textureLoad(depth_buffer, first, sample), textureLoad(depth_buffer, vec2u(last.x, first.y), sample),
            textureLoad(depth_buffer, vec2u(first.x, last.y), sample), textureLoad(depth_buffer, last, sample),
        ));
    }
    return four;
#else
    return textureGather(depth_buffer, nearest, vec2f(at + 1u) / vec2f(view.size));
#endif
}

fn farthest_in(square: vec2u) -> f32 {
    let at = 4u * square;
    let four = min(min(four_from(at), four_from(at + vec2u(2u, 0u))), min(four_from(at + vec2u(0u, 2u)), four_from(at + 2u)));
    return min(min(four.x, four.y), min(four.z, four.w));
}

fn is_sky(pixel: vec2u) -> bool {
    return textureLoad(depth_buffer, min(pixel, view.size - 1u), 0) == 0.0;
}

fn has_sky_at_each_corner(square: vec2u) -> bool {
    let at = 16u * square;
    return is_sky(at) & is_sky(at + vec2u(15u, 0u)) & is_sky(at + vec2u(0u, 15u)) & is_sky(at + 15u);
}

fn put(number: u32, square: vec2u, depth: f32) {
    let level = pyramid_level(number);
    if all(square < level.xy) {
        pyramid[level.z + square.y * level.x + square.x] = depth;
    }
}

fn within(index: u32) -> vec2u {
    return vec2u(index % 4u, index / 4u);
}

// Groups run down the picture first, so that each run of them has its share of sky.
@compute @workgroup_size(8, 8)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) lane: vec3u) {
    let square = 8u * group.yx + lane.xy;
    var depth = select(1.0, OPEN, has_sky_at_each_corner(square));
    for (var i = 0u; i < 16u && depth != OPEN; i++) {
        let finer = farthest_in(4u * square + within(i));
        put(0u, 4u * square + within(i), finer);
        depth = min(depth, finer);
    }
    put(1u, square, depth);
    depths[8u * lane.y + lane.x] = depth;
    workgroupBarrier();
    if all(lane.xy % 4u == vec2u()) {
        for (var i = 1u; i < 16u; i++) {
            let other = lane.xy + within(i);
            depth = min(depth, depths[8u * other.y + other.x]);
        }
        put(2u, square / 4u, max(depth, 0.0));
    }
}
