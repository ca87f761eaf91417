// Samples the source and applies the edits. One thread a column, apron included.
// Writes `density` and `soils`.

#include "meshing/chunk.wgsl"
#include "terrain/source.wgsl"
#include "terrain/soil.wgsl"
#include "terrain/edits.wgsl"

var density: texture_storage_2d_array<r32float, read_write>;
var<storage, read_write> soils: array<Soil>;

fn put(job: u32, xz: vec2i, y: i32, sample: f32) {
    textureStore(density, density_texel(vec3i(xz.x, y, xz.y)), job, vec4f(sample));
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    if id.x >= APRON * APRON {
        return;
    }
    let job = jobs[group.y];
    let stride = i32(1u << job.level);
    let local = vec2i(vec2u(id.x % APRON, id.x / APRON)) - 1;
    let xz = job.origin.xz + local * stride;
    let column = source_column(xz);
    soils[soil_index(group.y, local)] = soil_of(column);
    let last = i32(CORNERS);

#if HEIGHTFIELD
    for (var y = -1; y <= last; y++) {
        put(group.y, local, y, plain_density(job.origin.y + y * stride, column.height, column.steepness));
    }
#endif
    let range = (full_range(column) - job.origin.y + vec2i(stride - 1, 0)) >> vec2u(job.level);
    for (var y = max(range.x, -1); y <= min(range.y, last); y++) {
        put(group.y, local, y, full_density(vec3i(xz.x, job.origin.y + y * stride, xz.y), column));
    }
    for (var y = -1; y <= last && job.edits >= 0; y++) {
        let point = vec3i(local.x, y, local.y);
        let limits = edit_limits(edits[edit_index(job.edits, point)]);
        put(group.y, local, y, clamp(textureLoad(density, density_texel(point), group.y).x, limits.x, limits.y));
    }
}
