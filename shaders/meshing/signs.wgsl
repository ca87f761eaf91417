// Packs which of a column's 33 samples are solid into bits. One thread a column.

#include "meshing/samples.wgsl"

var signs: texture_storage_2d_array<rg32uint, write>;

// A bit each for four samples, from `foot` up.
fn four_signs(job: u32, foot: vec3i, y: i32) -> u32 {
    let at = foot + vec3i(0, y, 0);
    let up = vec3i(0, 1, 0);
    let four = vec4f(sample_at(job, at), sample_at(job, at + up), sample_at(job, at + 2 * up), sample_at(job, at + 3 * up));
    let bits = select(vec4u(), vec4u(1u, 2u, 4u, 8u), four > vec4f());
    return (bits.x | bits.y | bits.z | bits.w) << u32(y);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    let index = min(id.x, COLUMNS - 1u);
    let xz = vec2u(index % CORNERS, index / CORNERS);
    let foot = vec3i(vec3u(xz.x, 0u, xz.y));
    let job = group.y;
    let below = four_signs(job, foot, 0) | four_signs(job, foot, 4) | four_signs(job, foot, 8) | four_signs(job, foot, 12)
        | four_signs(job, foot, 16) | four_signs(job, foot, 20) | four_signs(job, foot, 24) | four_signs(job, foot, 28);
    let top = u32(sample_at(job, foot + vec3i(0, i32(CELLS), 0)) > 0.0);
    textureStore(signs, xz, job, vec4u(below, (below >> 1u) | (top << 31u), 0u, 0u));
}
