// Grants each job all its pages or none, in the jobs' order. One thread a job.
// Reads the claims' counts. Writes their `first`, the stack's top, and a dispatch over the taken pages that are drawn.

#include "heap/stack.wgsl"
#include "common/dispatch.wgsl"

var<storage, read_write> page_groups: vec4u;

// A job's pages that are drawn, its pages of vertices, and its reserve.
var<workgroup> wanted: array<vec3u, BATCH>;

fn pages_by_use(claim: u32) -> vec2u {
    return select(vec2u(1u, 0u), vec2u(0u, 1u), allocator.claims[claim].kind == VERTICES) * pages_wanted(claim);
}

@compute @workgroup_size(BATCH)
fn main(@builtin(local_invocation_index) job: u32) {
    let head = allocator.head;
    let claims = select(vec2u(), vec2u(job, job + 1u) * head.streams, job < head.jobs);
    var own = vec2u();
    for (var claim = claims.x; claim < claims.y; claim++) {
        own += pages_by_use(claim);
    }
    wanted[job] = vec3u(own, select(allocator.claims[claims.x].reserve, 0u, all(own == vec2u())));
    let before = atomicLoad(&free.top);
    workgroupBarrier();
    storageBarrier();

    var taken = vec2u();
    var ours = vec2u(NO_ROOM);
    for (var other = 0u; other < head.jobs; other++) {
        let wish = wanted[other];
        let fits = taken.x + taken.y + wish.x + wish.y + wish.z <= before;
        taken += select(vec2u(), wish.xy, fits);
        ours = select(ours, taken, fits && other == job);
    }
    let high = before - taken.y;
    var first = vec2u(high, before) - ours;
    for (var claim = claims.x; claim < claims.y; claim++) {
        let start = select(first.x, first.y, allocator.claims[claim].kind == VERTICES);
        allocator.claims[claim].first = select(start, NO_ROOM, ours.x == NO_ROOM);
        first += pages_by_use(claim);
    }
    if job == 0u {
        atomicStore(&free.top, high - taken.x);
        allocator.head.low = high - taken.x;
        allocator.head.high = high;
        page_groups = dispatch_size(taken.x);
    }
}
