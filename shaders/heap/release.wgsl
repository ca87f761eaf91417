// Returns the pages of every released owner to the free stack. One thread a page.

#include "heap/free_stack.wgsl"
#include "heap/pages.wgsl"
#include Owner

var<storage> owners: array<Owner>;

@compute @workgroup_size(256)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&pages) && owners[pages[id.x].owner].state == RELEASED {
        pages[id.x].owner = 0u;
        free.list[atomicAdd(&free.top, 1u)] = id.x;
    }
}
