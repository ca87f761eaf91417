// Counts the vertices and triangles of each item. Also keeps each column's crossed edges.

#include "meshing/seams.wgsl"

var<storage, read_write> crossings: array<vec4u>;
var<storage, read_write> offsets: array<vec2u>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
    let job = group.y;
    var count = vec2u();
#if SEAMS
    let item = COLUMNS + id.x;
    if item >= ITEMS {
        return;
    }
    let row = seam_row(job, id.x);
    for (var cells = row.cells; cells != 0u; cells &= cells - 1u) {
        let head = seam_cases[seam_case(row, firstTrailingBit(cells))];
        count += vec2u(countOneBits(head >> 8u), head & 0xffu);
    }
#else
    let item = id.x;
    if item >= COLUMNS {
        return;
    }
    let xz = column_of_item(item);
    let stack = stack_at(job, xz);
    let edges = crossed_edges(stack);
    crossings[job * COLUMNS + item] = edges;
    count.x = dot(countOneBits(edges), vec4u(1u));
    for (var cells = surface_cells(stack, xz); cells != 0u; cells &= cells - 1u) {
        count.y += cell_cases[cell_case(stack, firstTrailingBit(cells))].w;
    }
#endif
    offsets[job * ITEMS + item] = count;
}
