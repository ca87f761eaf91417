// A counting sort in linear time. One workgroup a page of triangles; seams grow nothing.
// The first run counts each group. After plan.wgsl, a run with WRITE gives each triangle the next place in its group.

#include "geo/sorting.wgsl"
#include "heap/scratch.wgsl"

var<storage> heap: array<u32>;
var<storage> base_pages: array<u32>;
// In x, how far each material's geoshaders reach; negative when it has none. y is 1 if one is a relief.
var<uniform> distances: array<vec4f, MAX_MATERIALS>;

// The lowest of the corners' materials that has geoshaders, or MAX_MATERIALS. A relief goes first,
// since it needs the triangles on its border to come down to the ground.
fn group_of(address: u32) -> u32 {
    var rank = 2u * MAX_MATERIALS;
    for (var corner = 0u; corner < 3u; corner++) {
        let material = unpack_blend(heap[2u * heap[address + corner] + 1u] >> 16u).first;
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
        let address = page * (PAGE_BYTES / 4u) + 3u * item;
        let group = group_of(address);
        if group < MAX_MATERIALS && near < distances[group].x {
#if WRITE
            put_scratch(atomicAdd(&plan.cursors[group], 1u), address);
#else
            atomicAdd(&plan.counts[group], 1u);
#endif
        }
    }
}
