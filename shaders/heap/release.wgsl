// Returns the pages of every released owner to the free stack. One thread a page.

#include Page
#include Owner

struct FreeStack { top: atomic<u32>, list: array<u32> }

var<storage, read_write> free: FreeStack;
var<storage, read_write> pages: array<Page>;
var<storage> owners: array<Owner>;

@compute @workgroup_size(256)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&pages) && owners[pages[id.x].owner].state == RELEASED {
        pages[id.x].owner = 0u;
        free.list[atomicAdd(&free.top, 1u)] = id.x;
    }
}
