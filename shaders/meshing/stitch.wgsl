// Writes the seams' triangles and lists their coarse edges. One thread a row of coarse cells.

#include "meshing/seams.wgsl"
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

fn fine_vertex(job: u32, edge: vec4u) -> u32 {
    let item = item_of_column(edge.xz);
    return offsets[job * ITEMS + item].x + rank_in_column(crossings[job * COLUMNS + item], edge.y, edge.w);
}

@compute @workgroup_size(3u * SEAM_ROWS)
fn main(@builtin(local_invocation_index) index: u32, @builtin(workgroup_id) group: vec3u) {
    let job = group.y;
    if !open_output(job) {
        return;
    }
    let row = seam_row(job, index);
    let mirrored = select(select(!row.far.z, row.far.y, row.axis == 1u), row.far.x, row.axis == 0u);
    var next = offsets[job * ITEMS + COLUMNS + index];
    for (var cells = row.cells; cells != 0u; cells &= cells - 1u) {
        let u = firstTrailingBit(cells);
        let entry = seam_case(row, u);
        let crossed = seam_cases[entry] >> 8u;
        for (var i = 0u; i < (seam_cases[entry] & 0xffu); i++) {
            var corners: vec3u;
            for (var corner = 0u; corner < 3u; corner++) {
                let edge = (seam_cases[entry + 1u + i] >> (4u * corner)) & 15u;
                if edge < FINE_EDGES {
                    corners[corner] = fine_vertex(job, chunk_edge(row, u, edge));
                } else {
                    corners[corner] = next.x + countOneBits(crossed & ((1u << (edge - FINE_EDGES)) - 1u));
                }
            }
            write_triangle(next.y, select(corners, corners.xzy, mirrored));
            next.y++;
        }
        for (var left = crossed; left != 0u; left &= left - 1u) {
            let edge = chunk_edge(row, u, FINE_EDGES + firstTrailingBit(left));
            write_edge(next.x, pack_edge(edge.xyz, edge.w) | COARSE_EDGE);
            next.x++;
        }
    }
}
