// Ends each page where writing ended, should a program have written less than it counted. One thread a page.

#include "heap/stack.wgsl"
#include "common/dispatch.wgsl"
#include "heap/pages.wgsl"

@compute @workgroup_size(1)
fn main(@builtin(workgroup_id) group: vec3u) {
    let position = allocator.head.low + group_index(group);
    if position < allocator.head.high {
        let page = &pages[free.list[position]];
        let claim = &allocator.claims[(*page).claim];
        let start = (*page).rank * (*claim).per_page;
        (*page).fill = min((*page).fill, max(atomicLoad(&(*claim).written), start) - start);
    }
}
