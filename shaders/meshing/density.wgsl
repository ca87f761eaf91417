// Samples the source. One thread a column, apron included. Writes `density` and `column_cache`.

#include "meshing/chunk.wgsl"
#include "meshing/column_cache.wgsl"
#include "terrain/source.wgsl"
#include "terrain/packed_column.wgsl"

var density: texture_storage_2d_array<rgba32float, write>;

fn plain_four(job: Job, column: Column, sheet: u32) -> vec4f {
    let y = job.origin.y + (heights_in(sheet) << vec4u(job.level));
    return vec4f(
        plain_density(y.x, column.height, column.steepness), plain_density(y.y, column.height, column.steepness),
        plain_density(y.z, column.height, column.steepness), plain_density(y.w, column.height, column.steepness),
    );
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
    cache_column(group.y, local, pack_column(column));

#if HEIGHTFIELD
    for (var sheet = 0u; sheet < SHEETS; sheet++) {
        textureStore(density, density_texel(local, sheet), group.y, plain_four(job, column, sheet));
    }
#endif
    let range = (full_range(column) - job.origin.y + vec2i(stride - 1, 0)) >> vec2u(job.level);
    let last = min(range.y, i32(CORNERS));
    for (var y = max(range.x, -1); y <= last;) {
        let sheet = sheet_of(y);
        let heights = heights_in(sheet);
        var four = plain_four(job, column, sheet);
        // A `for` gets a flag for its first turn in HLSL, which has FXC go over the body again.
        while y <= min(heights.w, last) {
            let sample = full_density(vec3i(xz.x, job.origin.y + y * stride, xz.y), column);
            four = select(four, vec4f(sample), heights == vec4i(y));
            y++;
        }
        textureStore(density, density_texel(local, sheet), group.y, four);
    }
}
