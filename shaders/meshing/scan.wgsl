// Turns each item's counts into where its output starts, and claims the totals. One workgroup a chunk.

#include "meshing/chunk.wgsl"
#include "heap/stack.wgsl"

var<storage, read_write> offsets: array<vec2u>;

const LANES = 32u;
const SHARE = (ITEMS + LANES - 1u) / LANES;

var<workgroup> sums: array<vec2u, LANES>;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let job = group.x;
    let start = job * ITEMS + lane * SHARE;
    let end = min(start + SHARE, (job + 1u) * ITEMS);
    var sum = vec2u();
    for (var i = start; i < end; i++) {
        sum += offsets[i];
    }
    sums[lane] = sum;
    workgroupBarrier();

    var running = vec2u();
    for (var earlier = 0u; earlier < lane; earlier++) {
        running += sums[earlier];
    }
    for (var i = start; i < end; i++) {
        let count = offsets[i];
        offsets[i] = running;
        running += count;
    }
    storageBarrier();
    if lane == LANES - 1u {
        let seams = job * ITEMS + COLUMNS + vec3u(0u, 1u, 2u) * SEAM_ROWS;
        ledger.claims[2u * job + 1u].seams = vec3u(offsets[seams.x].y, offsets[seams.y].y, offsets[seams.z].y);
        atomicStore(&ledger.claims[2u * job].count, running.x);
        atomicStore(&ledger.claims[2u * job + 1u].count, running.y);
    }
}
