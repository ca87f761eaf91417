// Builds one LEVEL of the depth pyramid, from the depth buffer or from the level below. One thread a square.

#include "render/view.wgsl"
#include "render/pyramid_layout.wgsl"

var depth: texture_depth_2d;
var<storage, read_write> pyramid: array<f32>;

fn finer(at: vec2u) -> f32 {
#if LEVEL
    let below = pyramid_level(LEVEL - 1u);
    let inside = min(at, below.xy - 1u);
    return pyramid[below.z + inside.y * below.x + inside.x];
#else
    return textureLoad(depth, min(at, view.size - 1u), 0);
#endif
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let level = pyramid_level(LEVEL);
    if any(id.xy >= level.xy) {
        return;
    }
    var farthest = 0.0;
    for (var y = 0u; y < 4u; y++) {
        let at = 4u * id.xy + vec2u(0u, y);
        let pairs = max(vec2f(finer(at), finer(at + vec2u(1u, 0u))), vec2f(finer(at + vec2u(2u, 0u)), finer(at + vec2u(3u, 0u))));
        farthest = max(farthest, max(pairs.x, pairs.y));
    }
    pyramid[level.z + id.y * level.x + id.x] = farthest;
}
