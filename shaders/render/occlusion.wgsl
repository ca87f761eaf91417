// Tests a box against the depth pyramid.

#include "render/pyramid_layout.wgsl"

var<storage> pyramid: array<f32>;

// A few steps of a 32-bit depth near 1.
const DEPTH_ALLOWANCE = 3e-7;

fn is_occluded(box: Box) -> bool {
    var low = vec3f(1e30);
    var high = vec3f(-1e30);
    for (var corner = 0u; corner < 8u; corner++) {
        let clip = view.cull_matrix * vec4f(select(box.low, box.high, (vec3u(corner) & vec3u(1u, 2u, 4u)) != vec3u()), 1.0);
        // A corner behind the near plane makes the box as near as can be.
        let point = select(vec3f(-1.0), clip.xyz / clip.w, clip.z > 0.0);
        low = min(low, point);
        high = max(high, point);
    }
    let size = vec2f(view.size);
    let first = vec2u(clamp((vec2f(low.x, -high.y) * 0.5 + 0.5) * size - 0.5, vec2f(), size - 1.0));
    let last = vec2u(clamp((vec2f(high.x, -low.y) * 0.5 + 0.5) * size + 0.5, vec2f(), size - 1.0));
    let area = (last.x - first.x + 8u) * (last.y - first.y + 8u);
    let number = u32(area > 32u * 32u) + u32(area > 128u * 128u);
    let level = pyramid_level(number);
    let start = first >> vec2u(2u + 2u * number);
    let end = last >> vec2u(2u + 2u * number);

    var hidden = low.z > 0.0;
    var at = start;
    while hidden && at.y <= end.y {
        hidden = pyramid[level.z + at.y * level.x + at.x] + DEPTH_ALLOWANCE < low.z;
        at = select(at + vec2u(1u, 0u), vec2u(start.x, at.y + 1u), at.x >= end.x);
    }
    return hidden;
}
