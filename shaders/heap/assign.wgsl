// Enters each granted page in the page table. One workgroup a claim.

#include "heap/stack.wgsl"
#include "heap/pages.wgsl"

const LANES = 16u;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = group.y * allocator.head.streams + group.x;
    let claim = &allocator.claims[index];
    let granted = select(pages_wanted(index), 0u, (*claim).first == NO_ROOM);
    for (var rank = lane; rank < granted; rank += LANES) {
        let start = rank * (*claim).per_page;
        var page: Page;
        page.origin = (*claim).origin;
        page.step = (*claim).step;
        page.owner = (*claim).owner;
        page.kind = (*claim).kind;
        page.fill = min(atomicLoad(&(*claim).count) - start, (*claim).per_page);
        page.seams = min(max((*claim).seams, vec3u(start)) - start, vec3u(page.fill));
        page.job = group.y;
        page.rank = rank;
        page.claim = index;
        page.farthest = (*claim).farthest;
        pages[free.list[(*claim).first + rank]] = page;
    }
}
