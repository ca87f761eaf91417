// Packs which of a column's 33 samples are solid into bits. One thread a column.

#include "meshing/samples.wgsl"

var signs: texture_storage_2d_array<rg32uint, write>;

// A bit each for a texel's four samples.
fn four_signs(job: u32, xz: vec2i, sheet: u32) -> u32 {
    let bits = select(vec4u(), vec4u(1u, 2u, 4u, 8u), textureLoad(density, density_texel(xz, sheet), job) > vec4f());
    return bits.x | bits.y | bits.z | bits.w;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    let index = min(id.x, COLUMNS - 1u);
    let xz = vec2i(vec2u(index % CORNERS, index / CORNERS));
    // Bit 0 is the apron's sample, and the last sheet starts at corner 31.
    var lower = 0u;
    for (var sheet = 0u; sheet < SHEETS - 1u; sheet++) {
        lower |= four_signs(group.y, xz, sheet) << (4u * sheet);
    }
    let upper = four_signs(group.y, xz, SHEETS - 1u);
    textureStore(signs, xz, group.y, vec4u((lower >> 1u) | (upper << 31u), (lower >> 2u) | (upper << 30u), 0u, 0u));
}
