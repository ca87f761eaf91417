// A counting sort in linear time. One workgroup a page of triangles; seams grow nothing.
// The first run counts each group. After plan.wgsl, a run with WRITE gives each triangle the next place in its group.

#include "geo/sorting.wgsl"
#include "heap/scratch.wgsl"

var<storage> heap: array<u32>;
var<storage> base_pages: array<u32>;
// In x, how far each material's geoshaders reach; negative when it has none.
var<uniform> distances: array<vec4f, MAX_MATERIALS>;

// The lowest of the corners' materials that has geoshaders, or MAX_MATERIALS.
fn group_of(address: u32) -> u32 {
    var group = MAX_MATERIALS;
    for (var corner = 0u; corner < 3u; corner++) {
        let material = unpack_blend(heap[2u * heap[address + corner] + 1u] >> 16u).first;
        group = select(group, min(group, material), distances[material].x >= 0.0);
    }
    return group;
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
