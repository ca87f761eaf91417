// Grants each job all its pages or none, in the jobs' order. One thread a job.
// Reads the claims' counts. Writes their `first`, the stack's top, and a dispatch over the pages taken.

#include "heap/stack.wgsl"
#include "common/dispatch.wgsl"

var<storage, read_write> page_groups: vec4u;

var<workgroup> wanted: array<vec2u, BATCH>;

@compute @workgroup_size(BATCH)
fn main(@builtin(local_invocation_index) job: u32) {
    let head = ledger.head;
    let claims = select(vec2u(), vec2u(job, job + 1u) * head.streams, job < head.jobs);
    var pages = 0u;
    for (var claim = claims.x; claim < claims.y; claim++) {
        pages += pages_wanted(claim);
    }
    wanted[job] = vec2u(pages, select(ledger.claims[claims.x].reserve, 0u, pages == 0u));
    let before = atomicLoad(&free.top);
    workgroupBarrier();
    storageBarrier();

    var top = before;
    var granted = false;
    for (var earlier = 0u; earlier <= min(job, head.jobs); earlier++) {
        granted = wanted[earlier].x + wanted[earlier].y <= top;
        top -= select(0u, wanted[earlier].x, granted);
    }
    var first = top;
    for (var claim = claims.x; claim < claims.y; claim++) {
        ledger.claims[claim].first = select(NO_ROOM, first, granted);
        first += pages_wanted(claim);
    }
    if job == BATCH - 1u {
        atomicStore(&free.top, top);
        ledger.head.low = top;
        ledger.head.high = before;
        page_groups = dispatch_size(before - top);
    }
}
