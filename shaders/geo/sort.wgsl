// A counting sort in linear time. One workgroup a page of triangles; seams grow nothing.
// The first run counts each group. After plan.wgsl, a run with WRITE gives each triangle the next place in its group.

#include "geo/sorting.wgsl"
#include "heap/scratch.wgsl"
#include "common/ground_indices.wgsl"

var<storage> heap: array<u32>;
var<storage> base_pages: array<u32>;
// In x, how far each material's geoshaders reach; negative when it has none. y is 1 if one is a relief.
var<uniform> distances: array<vec4f, MAX_MATERIALS>;

// The lowest of the corners' materials that has geoshaders, or MAX_MATERIALS. A relief goes first,
// since it needs the triangles on its border to come down to the ground.
fn group_of(first: u32) -> u32 {
    var rank = 2u * MAX_MATERIALS;
    for (var corner = 0u; corner < 3u; corner++) {
        let material = ground_blend(vertex_at(corner_address(first + corner))).first;
        let own = material + select(MAX_MATERIALS, 0u, distances[material].y > 0.0);
        rank = select(rank, min(rank, own), distances[material].x >= 0.0);
    }
    return select(rank, rank - MAX_MATERIALS, rank >= MAX_MATERIALS);
}

@compute @workgroup_size(16)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let page = base_pages[id.x];
    let near = jobs[pages[page].job].near;
    for (var item = lane; item < pages[page].seams.x; item += 16u) {
        let first = first_corner(page, item);
        let group = group_of(first);
        if group < MAX_MATERIALS && near < distances[group].x {
#if WRITE
            put_scratch(atomicAdd(&plan.cursors[group], 1u), first);
#else
            atomicAdd(&plan.counts[group], 1u);
#endif
        }
    }
}
