// How a batch's scratch data is laid out.

#include Job
#include "common/ground_vertex.wgsl"

var<uniform> jobs: array<Job, BATCH>;

const COLUMNS = CORNERS * CORNERS;
// Columns are taken in strips this wide, so that a page of triangles covers a compact patch.
const STRIP = 11u;
// Work is counted and written by item: every row of a strip, then every row of coarse cells on the three seams.
const STRIP_ROWS = COLUMNS / STRIP;
const SEAM_ROWS = CELLS / 2u;
const ITEMS = STRIP_ROWS + 3u * SEAM_ROWS;
// Marks a listed edge of the coarser neighbour, two cells long.
const COARSE_EDGE = 1u << 17u;

// A job has a layer of the `density` texture. A texel is four samples of a column, from y = -1 up, and a row is a
// level sheet of them, so that samples near the ground lie close.
fn density_texel(xz: vec2i, sheet: u32) -> vec2u {
    return vec2u(u32(xz.y + 1) * APRON + u32(xz.x + 1), sheet);
}

fn sheet_of(y: i32) -> u32 {
    return u32(y + 1) / 4u;
}

fn heights_in(sheet: u32) -> vec4i {
    return vec4i(-1, 0, 1, 2) + 4 * i32(sheet);
}

// A column's vertices follow each other by axis, and then by y. This packs where each axis starts.
fn pack_firsts(first: u32, counts: vec3u) -> u32 {
    return (first << 14u) | ((counts.x + counts.y) << 7u) | counts.x;
}

fn first_vertex(firsts: u32, axis: u32) -> u32 {
    return (firsts >> 14u) + (((firsts << 7u) >> (7u * axis)) & 127u);
}

// Every other strip runs backward, so that a page which holds the end of one and the start of the next is compact too.
fn first_column(strip_row: u32) -> vec2u {
    let strip = strip_row / CORNERS;
    let row = strip_row % CORNERS;
    return vec2u(strip * STRIP, select(row, CELLS - row, strip % 2u == 1u));
}
