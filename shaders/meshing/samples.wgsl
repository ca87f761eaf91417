// Reads what density.wgsl left.

#include "meshing/chunk.wgsl"

var density: texture_storage_2d_array<r32float, read>;

fn sample_at(job: u32, point: vec3i) -> f32 {
    return textureLoad(density, density_texel(point), job).x;
}
