// Packs which of a column's 33 samples are solid into bits. One thread takes four columns side by side.

#include "meshing/chunk.wgsl"

var<storage> density: array<vec4f>;
var<storage, read_write> signs: array<vec2u>;

const QUADS = ROW_FLOATS / 4u;
const SHEET = STRIDES.y / 4u;

fn solid(index: u32) -> vec4u {
    return vec4u(density[index] > vec4f());
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    if id.x >= QUADS * CORNERS {
        return;
    }
    let first = vec3i(vec3u(4u * (id.x % QUADS), 0u, id.x / QUADS)) - vec3i(1, 0, 0);
    var index = density_index(group.y, first) / 4u;
    var below = vec4u();
    for (var y = 0u; y < CELLS; y += 2u) {
        below |= (solid(index) | (solid(index + SHEET) << vec4u(1u))) << vec4u(y);
        index += 2u * SHEET;
    }
    let above = (below >> vec4u(1u)) | (solid(index) << vec4u(31u));
    for (var i = 0; i < 4; i++) {
        if u32(first.x + i) < CORNERS {
            signs[column_index(group.y, vec2u(vec2i(first.x + i, first.z)))] = vec2u(below[i], above[i]);
        }
    }
}
