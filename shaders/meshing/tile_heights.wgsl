// Samples a horizon tile's columns, apron included. One thread a column.

#include "meshing/chunk.wgsl"
#include "meshing/column_cache.wgsl"
#include "terrain/source.wgsl"
#include "terrain/packed_column.wgsl"

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    if id.x < APRON * APRON {
        let job = jobs[group.y];
        let local = vec2i(vec2u(id.x % APRON, id.x / APRON)) - 1;
        let column = source_column(job.origin.xz + (local << vec2u(job.level)));
        var packed = pack_column(column);
        packed.height = column.height;
        cache_column(group.y, local, packed);
    }
}
