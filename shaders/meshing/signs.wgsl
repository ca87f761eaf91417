// Packs which of a column's 33 samples are solid into bits. One thread a column.

#include "meshing/chunk.wgsl"

var<storage> density: array<vec4f>;
var<storage, read_write> signs: array<vec2u>;

fn nibble(index: u32) -> u32 {
    let bits = select(vec4u(), vec4u(1u, 2u, 4u, 8u), density[index] > vec4f());
    return bits.x | bits.y | bits.z | bits.w;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    if id.x >= COLUMNS {
        return;
    }
    let xz = column_of_item(id.x);
    let start = soil_index(group.y, vec2i(xz)) * (COLUMN_FLOATS / 4u);
    var low = 0u;
    for (var i = 0u; i < 8u; i++) {
        low |= nibble(start + i) << (4u * i);
    }
    // The first sample belongs to the apron. x holds corners 0 to 31, and y corners 1 to 32.
    let high = nibble(start + 8u);
    signs[column_index(group.y, xz)] = vec2u((low >> 1u) | (high << 31u), (low >> 2u) | (high << 30u));
}
