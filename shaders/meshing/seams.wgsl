// A seam is a flat stitch in a chunk's face, between its own contour and that of a coarser neighbour.
// Only the three faces on the outside of its parent can meet one. They are stitched in coarse cells of
// 3 x 3 samples, along axes u and v.

#include "meshing/cells.wgsl"

// A case's first word counts its triangles. Then comes a triangle a word: three nibbles, each one of 12 fine
// edges or 4 coarse ones, and LAST_TRIANGLE. From bit 16, every word marks the coarse edges that are crossed.
var<uniform> seam_cases: array<vec4u, 512u * SEAM_CASE_WORDS / 4u>;

const SEAM_CASE_WORDS = 16u;
const FINE_EDGES = 12u;

// A row of coarse cells along u. `lines` holds the signs at v, v + 1 and v + 2, in the form of a column's.
struct SeamRow { axis: u32, far: vec3<bool>, v: u32, lines: array<vec2u, 3>, cells: u32 }

// u runs along y where it can, since the signs are packed that way. That mirrors the face of z.
fn face_point(row: SeamRow, u: u32, v: u32) -> vec3u {
    let across = select(vec3u(), vec3u(CELLS), row.far);
    return select(select(vec3u(v, u, across.z), vec3u(v, across.y, u), row.axis == 1u), vec3u(across.x, u, v), row.axis == 0u);
}

// A line's signs, with one more from `column` on the face of y.
fn extended(line: vec2u, row: SeamRow, column: vec2u) -> vec2u {
    let solid = select(column.x << 31u, column.y & 0x80000000u, row.far.y);
    return vec2u(line.y, (line.y >> 1u) | solid);
}

fn lines_of(job: u32, row: SeamRow) -> array<vec2u, 3> {
    var a = signs_at(job, face_point(row, 0u, row.v).xz);
    var b = signs_at(job, face_point(row, 0u, row.v + 1u).xz);
    var c = signs_at(job, face_point(row, 0u, row.v + 2u).xz);
    let across = select(0u, CORNERS, (row.axis == 1u) & (jobs[job].stitched != 0u));
    for (var z = 0u; z < across; z++) {
        a = extended(a, row, signs_at(job, vec2u(row.v, z)));
        b = extended(b, row, signs_at(job, vec2u(row.v + 1u, z)));
        c = extended(c, row, signs_at(job, vec2u(row.v + 2u, z)));
    }
    return array(a, b, c);
}

fn seam_row(job: u32, index: u32) -> SeamRow {
    var row: SeamRow;
    row.axis = index / SEAM_ROWS;
    row.far = ((jobs[job].origin >> vec3u(jobs[job].level + 5u)) & vec3i(1)) == vec3i(1);
    row.v = 2u * (index % SEAM_ROWS);
    row.lines = lines_of(job, row);
    let some = row.lines[0] | row.lines[1] | row.lines[2];
    let every = row.lines[0] & row.lines[1] & row.lines[2];
    let mixed = (some.x | some.y | (some.y >> 1u)) & ~(every.x & every.y & (every.y >> 1u));
    row.cells = select(0u, mixed & 0x55555555u, jobs[job].stitched != 0u);
    return row;
}

// A word of the case of the coarse cell that starts at `u`.
fn seam_word(row: SeamRow, u: u32, word: u32) -> u32 {
    let first = vec3u(row.lines[0].x, row.lines[1].x, row.lines[2].x) >> vec3u(u);
    let rest = vec3u(row.lines[0].y, row.lines[1].y, row.lines[2].y) >> vec3u(u);
    let bits = (first & vec3u(1u)) | ((rest & vec3u(3u)) << vec3u(1u));
    let index = (bits.x | (bits.y << 3u) | (bits.z << 6u)) * SEAM_CASE_WORDS + word;
    return seam_cases[index / 4u][index % 4u];
}
