// Counts each item's vertices and triangles, turns that into where its output starts, and claims the totals.
// One workgroup a chunk.

#include "meshing/seams.wgsl"
#include "meshing/claims.wgsl"

var<storage, read_write> offsets: array<vec2u>;

// The prefix sum is shared among so many threads, each with a run of items.
const RUNS = 8u;
const RUN = (ITEMS + RUNS - 1u) / RUNS;

var<workgroup> counts: array<vec2u, ITEMS>;
var<workgroup> run_totals: array<vec2u, RUNS>;

fn count_strip_row(job: u32, first: vec2u) -> vec2u {
    var count = vec2u();
    var stack = stack_before(job, first);
    for (var xz = first; xz.x < first.x + STRIP; xz.x++) {
        stack = next_stack(job, stack, xz);
        count.x += dot(crossed_edges(stack).counts, vec3u(1u));
        for (var cells = surface_cells(stack, xz); cells != 0u; cells &= cells - 1u) {
            count.y += case_word(cell_case(stack, firstTrailingBit(cells)), COUNT_WORD);
        }
    }
    return count;
}

fn count_seam_row(row: SeamRow) -> vec2u {
    var count = vec2u();
    for (var cells = row.cells; cells != 0u; cells &= cells - 1u) {
        let head = seam_word(row, firstTrailingBit(cells), 0u);
        count += vec2u(countOneBits(head >> 16u), head & 0xffffu);
    }
    return count;
}

@compute @workgroup_size(STRIP_ROWS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let job = group.x;
    counts[lane] = count_strip_row(job, first_column(lane));
    if lane < 3u * SEAM_ROWS {
        counts[STRIP_ROWS + lane] = count_seam_row(seam_row(job, lane));
    }
    workgroupBarrier();
    let first = lane * RUN;
    let end = select(0u, min(first + RUN, ITEMS), lane < RUNS);
    var total = vec2u();
    for (var item = first; item < end; item++) {
        total += counts[item];
    }
    if lane < RUNS {
        run_totals[lane] = total;
    }
    workgroupBarrier();
    total = vec2u();
    for (var run = 0u; run < select(0u, lane, lane < RUNS); run++) {
        total += run_totals[run];
    }
    for (var item = first; item < end; item++) {
        offsets[job * ITEMS + item] = total;
        total += counts[item];
    }
    storageBarrier();
    if lane == RUNS - 1u {
        let seams = job * ITEMS + STRIP_ROWS + vec3u(0u, 1u, 2u) * SEAM_ROWS;
        claim_mesh(job, total.x, total.y, vec3u(offsets[seams.x].y, offsets[seams.y].y, offsets[seams.z].y));
    }
}
