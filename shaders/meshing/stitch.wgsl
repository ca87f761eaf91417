// Writes the seams' triangles and lists their coarse edges. Also writes what triangles.wgsl leaves out.
// One workgroup a chunk, and one thread a row of coarse cells.

#include "meshing/seams.wgsl"
#include "meshing/crossings.wgsl"
#include "meshing/output.wgsl"
#include "meshing/put_triangle.wgsl"

var<storage> offsets: array<vec2u>;

const LANES = 3u * SEAM_ROWS;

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

// The coarse cell at `u`, which of its coarse edges are crossed, and the number of the vertex on the first.
struct SeamCell { u: u32, crossed: u32, first: u32 }

fn seam_vertex(job: u32, row: SeamRow, cell: SeamCell, edge: u32) -> u32 {
    let coarse = cell.first + countOneBits(cell.crossed & ((1u << (edge & 3u)) - 1u));
    return select(coarse, vertex_on(job, chunk_edge(row, cell.u, edge)), edge < FINE_EDGES);
}

// One loop over all the row's triangles keeps neighbouring threads in step.
fn write_seam_triangles(job: u32, row: SeamRow, to: Destination, offset: vec2u) {
    let mirrored = select(select(!row.far.z, row.far.y, row.axis == 1u), row.far.x, row.axis == 0u);
    var cells = row.cells;
    var vertex = offset.x;
    var within = 0u;
    for (var triangle = offset.y; cells != 0u; triangle++) {
        let u = firstTrailingBit(cells);
        let edges = seam_word(row, u, 1u + within);
        let cell = SeamCell(u, edges >> 16u, vertex);
        let corners = vec3u(
            seam_vertex(job, row, cell, edges & 15u),
            seam_vertex(job, row, cell, (edges >> 4u) & 15u),
            seam_vertex(job, row, cell, (edges >> 8u) & 15u),
        );
        put_triangle(to, triangle, select(corners, corners.xzy, mirrored));
        let last = (edges & LAST_TRIANGLE) != 0u;
        vertex += select(0u, countOneBits(cell.crossed), last);
        cells &= select(~0u, cells - 1u, last);
        within = select(within + 1u, 0u, last);
    }
}

fn list_coarse_edges(row: SeamRow, scratch_start: u32) {
    var next_word = scratch_start;
    for (var cells = row.cells; cells != 0u; cells &= cells - 1u) {
        let u = firstTrailingBit(cells);
        for (var left = seam_word(row, u, 0u) >> 16u; left != 0u; left &= left - 1u) {
            let edge = chunk_edge(row, u, FINE_EDGES + firstTrailingBit(left));
            put_scratch(next_word, pack_edge(edge.xyz, edge.w) | COARSE_EDGE);
            next_word++;
        }
    }
}

fn write_unpaired_triangles(job: u32, to: Destination, lane: u32) {
    let own = offsets[job * ITEMS + STRIP_ROWS].y;
    for (var triangle = paired(job, own) + lane; triangle < own; triangle += LANES) {
        put_triangle(to, triangle, listed_triangle(job, scratch_at(scratch_starts(job).y + triangle)).vertices);
    }
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let job = group.x;
    let to = destination_of(job);
    if to.first.x != NO_ROOM {
        let row = seam_row(job, lane);
        let offset = offsets[job * ITEMS + STRIP_ROWS + lane];
        write_seam_triangles(job, row, to, offset);
        list_coarse_edges(row, scratch_starts(job).x + offset.x);
        put_directories(job, to, lane);
        write_unpaired_triangles(job, to, lane);
    }
}
