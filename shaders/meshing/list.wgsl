// Lists what later passes need to make each vertex and triangle. One workgroup a chunk.
// Columns differ widely in how much they hold, so the costly work is left to passes that share it out evenly.

#include "meshing/cells.wgsl"
#include "meshing/output.wgsl"

var crossings: texture_storage_2d_array<rgba32uint, write>;
var<storage> offsets: array<vec2u>;

// Lists a column's crossed edges. Returns how many there are.
fn list_edges(xz: vec2u, crossed: Crossed, first: u32) -> u32 {
    let starts = vec3u(0u, crossed.counts.x, crossed.counts.x + crossed.counts.y);
    let count = starts.z + crossed.counts.z;
    var left = 0u;
    for (var vertex = 0u; vertex < count; vertex++) {
        let axis = u32(vertex >= starts.y) + u32(vertex >= starts.z);
        left = select(left, crossed.bits[axis], vertex == starts[axis]);
        put_scratch(first + vertex, pack_edge(vec3u(xz.x, countTrailingZeros(left), xz.y), axis));
        left &= left - 1u;
        // Saves an idle turn, here and below: see Mesa's table in docs/architecture.md.
        if vertex + 1u >= count {
            break;
        }
    }
    return count;
}

// A triangle's scratch word is its three edges of a cell, and from bit 16 that cell. One loop over all the
// column's triangles keeps neighbouring threads in step.
fn list_triangles(xz: vec2u, stack: Stack, first: u32) -> u32 {
    var count = 0u;
    var within = 0u;
    for (var cells = surface_cells(stack, xz); cells != 0u;) {
        let y = firstTrailingBit(cells);
        let edges = case_word(cell_case(stack, y), within);
        put_scratch(first + count, edges | (xz.x << 16u) | (y << 21u) | (xz.y << 26u));
        cells &= select(~0u, cells - 1u, edges >= LAST_TRIANGLE);
        within = select(within + 1u, 0u, edges >= LAST_TRIANGLE);
        count++;
        if cells == 0u {
            break;
        }
    }
    return count;
}

fn list_strip_row(job: u32, first: vec2u, scratch_start: vec2u, offset: vec2u) {
    var next = offset;
    var stack = stack_before(job, first);
    for (var xz = first; xz.x < first.x + STRIP; xz.x++) {
        stack = next_stack(job, stack, xz);
        let crossed = crossed_edges(stack);
        textureStore(crossings, xz, job, vec4u(crossed.bits, pack_firsts(next.x, crossed.counts)));
        next += vec2u(list_edges(xz, crossed, scratch_start.x + next.x), list_triangles(xz, stack, scratch_start.y + next.y));
    }
}

@compute @workgroup_size(STRIP_ROWS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let job = group.x;
    let offset = offsets[job * ITEMS + lane];
    if first_pages(job).x != NO_ROOM && any(offset != offsets[job * ITEMS + lane + 1u]) {
        list_strip_row(job, first_column(lane), scratch_starts(job), offset);
    }
}
