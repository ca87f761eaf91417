// Samples the source and applies the edits. One thread a column, apron included.
// Writes `density` and `soils`.

#include "meshing/chunk.wgsl"
#include "terrain/source.wgsl"
#include "terrain/soil.wgsl"
#include "terrain/edits.wgsl"

var<storage, read_write> density: array<f32>;
var<storage, read_write> soils: array<Soil>;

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
    let start = density_index(group.y, vec3i(local.x, -1, local.y));
    let last = i32(CORNERS);

#if HEIGHTFIELD
    for (var y = -1; y <= last; y++) {
        density[start + u32(y + 1) * STRIDES.y] = plain_density(job.origin.y + y * stride, column.height, column.steepness);
    }
#endif
    let range = (full_range(column) - job.origin.y + vec2i(stride - 1, 0)) >> vec2u(job.level);
    for (var y = max(range.x, -1); y <= min(range.y, last); y++) {
        density[start + u32(y + 1) * STRIDES.y] = full_density(vec3i(xz.x, job.origin.y + y * stride, xz.y), column);
    }
    for (var y = -1; y <= last && job.edits >= 0; y++) {
        let limits = edit_limits(edits[edit_index(job.edits, vec3i(local.x, y, local.y))]);
        density[start + u32(y + 1) * STRIDES.y] = clamp(density[start + u32(y + 1) * STRIDES.y], limits.x, limits.y);
    }
}
