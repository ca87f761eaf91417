// Finds between which heights the surface can lie, for the 33 x 33 columns under a chunk.
// One thread a column. Writes two order-preserving integers a request: -low and high.

#include "terrain/source.wgsl"

var<storage> requests: array<vec4i>;  // the origin's x and z, and the level
var<storage, read_write> spans: array<atomic<u32>>;

fn ordered(value: f32) -> u32 {
    let bits = bitcast<u32>(value);
    return select(bits | 0x80000000u, ~bits, bits >= 0x80000000u);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let side = CELLS + 1u;
    if id.x >= side * side {
        return;
    }
    let request = requests[id.y];
    let column = source_column(request.xy + vec2i(vec2u(id.x % side, id.x / side) << vec2u(u32(request.z))));
    atomicMax(&spans[2u * id.y], ordered(-surface_span(column).x));
    atomicMax(&spans[2u * id.y + 1u], ordered(surface_span(column).y));
}
