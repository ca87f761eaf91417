// Reads a batch's samples.

#include "meshing/chunk.wgsl"

var density: texture_storage_2d_array<rgba32float, read>;

fn sample_at(job: u32, point: vec3i) -> f32 {
    let four = textureLoad(density, density_texel(point.xz, sheet_of(point.y)), job);
    let y = u32(point.y + 1);
    let two = select(four.xy, four.zw, (y & 2u) != 0u);
    return select(two.x, two.y, (y & 1u) != 0u);
}
