// Writes the triangles of a row of a seam's coarse cells, and lists its coarse edges. Needs `crossings` filled.

#include "meshing/seams.wgsl"
#include "meshing/crossings.wgsl"
#include "meshing/output.wgsl"

// Where an edge of a coarse cell starts, and in z whether it runs along v. Fine edges come first:
// six along u, then six along v. The coarse ones follow, two along u and two along v.
fn seam_edge(edge: u32) -> vec3u {
    let coarse = edge >= FINE_EDGES;
    let along_v = select(edge >= 6u, edge >= 14u, coarse);
    let place = select(vec2u(edge & 1u, (edge % 6u) / 2u), vec2u(0u, 2u * (edge & 1u)), coarse);
    return vec3u(select(place, place.yx, along_v), u32(along_v));
}

// The edge's first point in the chunk, and its axis in w.
fn chunk_edge(row: SeamRow, u: u32, edge: u32) -> vec4u {
    let place = seam_edge(edge);
    let axis = select(select(1u, 2u, row.axis == 1u), select(0u, 2u, row.axis == 0u), place.z == 1u);
    return vec4u(face_point(row, u + place.x, row.v + place.y), axis);
}

// The coarse cell at `u`, which of its coarse edges are crossed, and how many of the row's come before those.
struct SeamCell { u: u32, crossed: u32, before: u32 }

fn seam_vertex(job: u32, row: SeamRow, vertices: Cursor, cell: SeamCell, edge: u32) -> Nth {
    let fine = vertex_on(job, chunk_edge(row, cell.u, edge));
    let coarse = address_after(vertices, cell.before + countOneBits(cell.crossed & ((1u << (edge & 3u)) - 1u))) / 2u;
    return Nth(select(coarse, fine.first, edge < FINE_EDGES), select(0u, fine.rank, edge < FINE_EDGES));
}

// One loop over all the row's triangles keeps neighbouring threads in step.
fn write_seam_triangles(job: u32, row: SeamRow, vertices: Cursor, triangles: Cursor) {
    let mirrored = select(select(!row.far.z, row.far.y, row.axis == 1u), row.far.x, row.axis == 0u);
    var cells = row.cells;
    var before = 0u;
    var within = 0u;
    for (var triangle = 0u; cells != 0u; triangle++) {
        let u = firstTrailingBit(cells);
        let edges = seam_word(row, u, 1u + within);
        let cell = SeamCell(u, edges >> 16u, before);
        let corners = corners_at(
            seam_vertex(job, row, vertices, cell, edges & 15u),
            seam_vertex(job, row, vertices, cell, (edges >> 4u) & 15u),
            seam_vertex(job, row, vertices, cell, (edges >> 8u) & 15u),
        );
        write_triangle(address_after(triangles, triangle), select(corners, corners.xzy, mirrored));
        let last = (edges & LAST_TRIANGLE) != 0u;
        before += select(0u, countOneBits(cell.crossed), last);
        cells &= select(~0u, cells - 1u, last);
        within = select(within + 1u, 0u, last);
    }
}

fn list_coarse_edges(row: SeamRow, cursor: Cursor) {
    var vertex = 0u;
    for (var cells = row.cells; cells != 0u; cells &= cells - 1u) {
        let u = firstTrailingBit(cells);
        for (var left = seam_word(row, u, 0u) >> 16u; left != 0u; left &= left - 1u) {
            let edge = chunk_edge(row, u, FINE_EDGES + firstTrailingBit(left));
            heap[address_after(cursor, vertex)] = pack_edge(edge.xyz, edge.w) | COARSE_EDGE;
            vertex++;
        }
    }
}

fn stitch(job: u32, row: SeamRow, vertices: Cursor, triangles: Cursor) {
    write_seam_triangles(job, row, vertices, triangles);
    list_coarse_edges(row, vertices);
}
