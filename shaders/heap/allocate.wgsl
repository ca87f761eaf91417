// Grants each job all its pages or none, in the jobs' order. One thread a job.
// Reads the claims' counts. Writes their `first` and `scratch`, the stack's top, and two dispatches:
// over the taken pages that are drawn, and over those of vertices.

#include "heap/stack.wgsl"
#include "common/dispatch.wgsl"

var<storage, read_write> page_groups: array<vec4u, 2>;

// A job's `needs`, and its reserve.
var<workgroup> wanted: array<vec4u, BATCH>;

// Pages that are drawn, pages of vertices, and scratch words.
fn needs(claim: u32) -> vec3u {
    let kind = allocator.claims[claim].kind;
    let pages = select(vec2u(1u, 0u), vec2u(0u, 1u), kind == VERTICES) * pages_wanted(claim);
    return vec3u(pages, select(0u, atomicLoad(&allocator.claims[claim].count), kind <= GROUND));
}

@compute @workgroup_size(BATCH)
fn main(@builtin(local_invocation_index) job: u32) {
    let head = allocator.head;
    let claims = select(vec2u(), vec2u(job, job + 1u) * head.streams, job < head.jobs);
    var own = vec3u();
    for (var claim = claims.x; claim < claims.y; claim++) {
        own += needs(claim);
    }
    wanted[job] = vec4u(own, select(allocator.claims[claims.x].reserve, 0u, all(own == vec3u())));
    let before = atomicLoad(&free.top);
    workgroupBarrier();
    storageBarrier();

    var taken = vec3u();
    var ours = vec3u(NO_ROOM);
    for (var other = 0u; other < head.jobs; other++) {
        let wish = wanted[other];
        let total = taken + wish.xyz;
        let fits = total.x + total.y + wish.w <= before && total.z <= head.scratch_words;
        ours = select(ours, taken, fits && other == job);
        taken = select(taken, total, fits);
    }
    let high = before - taken.y;
    var next = vec3u(vec2u(high, before) - ours.xy - own.xy, ours.z);
    for (var claim = claims.x; claim < claims.y; claim++) {
        let start = select(next.x, next.y, allocator.claims[claim].kind == VERTICES);
        allocator.claims[claim].first = select(start, NO_ROOM, ours.x == NO_ROOM);
        allocator.claims[claim].scratch = next.z;
        next += needs(claim);
    }
    if job == 0u {
        atomicStore(&free.top, high - taken.x);
        allocator.head.low = high - taken.x;
        allocator.head.high = high;
        allocator.head.top = before;
        page_groups = array(dispatch_size(taken.x), dispatch_size(taken.y));
    }
}
