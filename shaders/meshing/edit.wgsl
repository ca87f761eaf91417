// Clamps the samples of a batch between the limits of its edits. One thread a texel.

#include "meshing/chunk.wgsl"
#include "terrain/edits.wgsl"

var unedited: texture_storage_2d_array<rgba32float, read>;
var density: texture_storage_2d_array<rgba32float, write>;

fn edited(sample: f32, block: i32, point: vec3i) -> f32 {
    let limits = edit_limits(edits[edit_index(max(block, 0), min(point, vec3i(i32(CORNERS))))]);
    return select(clamp(sample, limits.x, limits.y), sample, block < 0);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    if id.x >= APRON * APRON * SHEETS {
        return;
    }
    let block = jobs[group.y].edits;
    let sheet = id.x / (APRON * APRON);
    let xz = vec2i(vec2u(id.x, id.x / APRON) % APRON) - 1;
    let y = heights_in(sheet);
    let four = textureLoad(unedited, density_texel(xz, sheet), group.y);
    textureStore(density, density_texel(xz, sheet), group.y, vec4f(
        edited(four.x, block, vec3i(xz.x, y.x, xz.y)), edited(four.y, block, vec3i(xz.x, y.y, xz.y)),
        edited(four.z, block, vec3i(xz.x, y.z, xz.y)), edited(four.w, block, vec3i(xz.x, y.w, xz.y)),
    ));
}
