// Lists the pages of triangles of a batch's chunks. One thread a page of the heap.

#include "geo/sorting.wgsl"
#include Owner

var<storage> owners: array<Owner>;
var<storage, read_write> base_pages: array<u32>;
// A dispatch with one workgroup a listed page.
var<storage, read_write> base_groups: array<atomic<u32>, 4>;

@compute @workgroup_size(256)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&pages) {
        return;
    }
    let job = owners[pages[id.x].owner].job - plan.first_job;
    if job < BATCH && pages[id.x].kind == GROUND {
        pages[id.x].job = job;
        base_pages[atomicAdd(&base_groups[0], 1u)] = id.x;
    }
}
