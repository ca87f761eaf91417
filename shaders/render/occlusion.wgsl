// Occlusion culling: tests an AABB against the depth pyramid (Hi-Z).

#include "render/pyramid_layout.wgsl"

var<storage> pyramid: array<f32>;

// What a depth is multiplied by before it may hide anything, to allow for rounding.
const ALLOWANCE = 0.99999;

fn farthest(number: u32, at: vec2u) -> f32 {
    let level = pyramid_level(number);
    return pyramid[level.z + at.y * level.x + at.x];
}

fn next_square(at: vec2u, start: vec2u, end: vec2u) -> vec2u {
    return select(at + vec2u(1u, 0u), vec2u(start.x, at.y + 1u), at.x >= end.x);
}

fn all_hide(number: u32, start: vec2u, end: vec2u, depth: f32) -> bool {
    var hidden = true;
    for (var at = start; hidden && at.y <= end.y; at = next_square(at, start, end)) {
        hidden = farthest(number, at) * ALLOWANCE > depth;
    }
    return hidden;
}

fn is_occluded(box: Aabb) -> bool {
    var low = vec3f(1e30);
    var high = vec3f(-1e30);
    for (var corner = 0u; corner < 8u; corner++) {
        let clip = view.matrix * vec4f(select(box.low, box.high, (vec3u(corner) & vec3u(1u, 2u, 4u)) != vec3u()), 1.0);
        // A corner behind the near plane makes the box as near as can be.
        let point = select(vec3f(-1.0, -1.0, 2.0), clip.xyz / clip.w, clip.z < clip.w);
        low = min(low, point);
        high = max(high, point);
    }
    let size = vec2f(view.size);
    let first = vec2u(clamp((vec2f(low.x, -high.y) * 0.5 + 0.5) * size - 0.5, vec2f(), size - 1.0));
    let last = vec2u(clamp((vec2f(high.x, -low.y) * 0.5 + 0.5) * size + 0.5, vec2f(), size - 1.0));
    let area = (last.x - first.x + 8u) * (last.y - first.y + 8u);
    let number = 1u + u32(area > 192u * 192u);
    let shift = vec2u(2u + 2u * number);
    let start = first >> shift;
    let end = last >> shift;

    // A square that does not hide the box may still do so where the two overlap, as its finer squares tell.
    var hidden = high.z < 1.0;
    for (var at = start; hidden && at.y <= end.y; at = next_square(at, start, end)) {
        let depth = farthest(number, at);
        if depth * ALLOWANCE <= high.z {
            let finer = shift - 2u;
            hidden = depth != OPEN && all_hide(number - 1u, max(first >> finer, 4u * at), min(last >> finer, 4u * at + 3u), high.z);
        }
    }
    return hidden;
}
