// A seam is a flat stitch in a chunk's face, between its own contour and that of a coarser neighbour.
// Only the three faces on the outside of its parent can meet one. A face of axis a is spanned by
// u = a + 1 and v = a + 2, and is stitched in coarse cells of 3 x 3 samples.

#include "meshing/cells.wgsl"

// A case's first word counts its triangles, and from bit 8 marks the coarse edges crossed. Then comes
// a triangle a word: three nibbles, each one of 12 fine edges or 4 coarse ones.
var<storage> seam_cases: array<u32>;

const SEAM_CASE_WORDS = 16u;
const FINE_EDGES = 12u;

// A row of coarse cells along u. `lines` holds the signs at v, v + 1 and v + 2, in the form of a column's.
struct SeamRow { axis: u32, far: bool, v: u32, lines: array<vec2u, 3>, cells: u32 }

fn face_point(row: SeamRow, u: u32, v: u32) -> vec3u {
    let across = select(0u, CELLS, row.far);
    return across * axis_step(row.axis) + u * axis_step((row.axis + 1u) % 3u) + v * axis_step((row.axis + 2u) % 3u);
}

fn seam_row(job: u32, index: u32) -> SeamRow {
    var row: SeamRow;
    row.axis = index / SEAM_ROWS;
    row.far = ((jobs[job].origin[row.axis] >> (jobs[job].level + 5u)) & 1) == 1;
    row.v = 2u * (index % SEAM_ROWS);
    var some = 0u;
    var every = ~0u;
    for (var line = 0u; line < 3u; line++) {
        var bits = vec2u();
        for (var u = 0u; u < CORNERS; u++) {
            let point = face_point(row, u, row.v + line);
            let column = signs[column_index(job, point.xz)];
            let solid = select(column.x >> point.y, column.y >> 31u, point.y == CELLS) & 1u;
            bits = vec2u(bits.y, (bits.y >> 1u) | (solid << 31u));
        }
        row.lines[line] = bits;
        some |= bits.x | bits.y;
        every &= bits.x & bits.y;
    }
    let mixed = (some | (some >> 1u)) & ~(every & (every >> 1u));
    row.cells = select(0u, mixed & 0x55555555u, jobs[job].stitched != 0u);
    return row;
}

// Where the case of the coarse cell that starts at `u` begins in `seam_cases`.
fn seam_case(row: SeamRow, u: u32) -> u32 {
    let first = vec3u(row.lines[0].x, row.lines[1].x, row.lines[2].x) >> vec3u(u);
    let rest = vec3u(row.lines[0].y, row.lines[1].y, row.lines[2].y) >> vec3u(u);
    let bits = (first & vec3u(1u)) | ((rest & vec3u(3u)) << vec3u(1u));
    return (bits.x | (bits.y << 3u) | (bits.z << 6u)) * SEAM_CASE_WORDS;
}
