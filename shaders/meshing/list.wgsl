// Notes what later passes need to make each vertex and triangle, then stitches the seams. One workgroup a chunk.
// Columns differ widely in how much they hold, so the costly work is left to passes that share it out evenly.

#include "meshing/stitch.wgsl"

var<storage> offsets: array<vec2u>;

// A vertex's note is its edge, and lies in its place in the heap. Returns how many there are.
fn list_edges(job: u32, xz: vec2u, crossed: Crossed, cursor: Cursor) -> u32 {
    let starts = vec3u(0u, crossed.counts.x, crossed.counts.x + crossed.counts.y);
    crossings[crossing_index(job, xz, 0u)] = vec2u(crossed.bits.x, address_after(cursor, starts.x) / 2u);
    crossings[crossing_index(job, xz, 1u)] = vec2u(crossed.bits.y, address_after(cursor, starts.y) / 2u);
    crossings[crossing_index(job, xz, 2u)] = vec2u(crossed.bits.z, address_after(cursor, starts.z) / 2u);

    let count = starts.z + crossed.counts.z;
    var left = 0u;
    for (var vertex = 0u; vertex < count; vertex++) {
        let axis = u32(vertex >= starts.y) + u32(vertex >= starts.z);
        left = select(left, crossed.bits[axis], vertex == starts[axis]);
        heap[address_after(cursor, vertex)] = pack_edge(vec3u(xz.x, countTrailingZeros(left), xz.y), axis);
        left &= left - 1u;
    }
    return count;
}

// A triangle's note is its three edges of a cell, and from bit 16 that cell. One loop over all the
// column's triangles keeps neighbouring threads in step.
fn list_triangles(xz: vec2u, stack: Stack, first: u32) -> u32 {
    var count = 0u;
    var within = 0u;
    for (var cells = surface_cells(stack, xz); cells != 0u; count++) {
        let y = firstTrailingBit(cells);
        let edges = case_word(cell_case(stack, y), within);
        triangle_scratch[first + count] = edges | (xz.x << 16u) | (y << 21u) | (xz.y << 26u);
        cells &= select(~0u, cells - 1u, edges >= LAST_TRIANGLE);
        within = select(within + 1u, 0u, edges >= LAST_TRIANGLE);
    }
    return count;
}

fn list_strip_row(job: u32, first: vec2u, first_page: u32, offset: vec2u) {
    var vertices = cursor_at(first_page, offset.x, 2u);
    var note = first_note(job) + offset.y;
    var stack = stack_before(job, first);
    for (var xz = first; xz.x < first.x + STRIP; xz.x++) {
        stack = next_stack(job, stack, xz);
        vertices = advanced(vertices, list_edges(job, xz, crossed_edges(stack), vertices));
        note += list_triangles(xz, stack, note);
    }
}

@compute @workgroup_size(STRIP_ROWS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let job = group.x;
    let claimed = first_pages(job);
    if claimed.x != NO_ROOM {
        list_strip_row(job, first_column(lane), claimed.x, offsets[job * ITEMS + lane]);
    }
    storageBarrier();
    if claimed.x != NO_ROOM && lane < 3u * SEAM_ROWS {
        let offset = offsets[job * ITEMS + STRIP_ROWS + lane];
        stitch(job, seam_row(job, lane), cursor_at(claimed.x, offset.x, 2u), cursor_at(claimed.y, offset.y, 3u));
    }
}
