// How a batch's scratch data is laid out.

#include Job
#include "common/ground_vertex.wgsl"

var<uniform> jobs: array<Job, BATCH>;

const COLUMNS = CORNERS * CORNERS;
// Samples lie in level sheets, so those near the ground are near each other. Rows are padded to whole vec4s.
const ROW_FLOATS = APRON + 1u;
const STRIDES = vec3u(1u, APRON * ROW_FLOATS, ROW_FLOATS);
// Columns are taken in strips this wide, so that a page of triangles covers a compact patch.
const STRIP = 11u;
// Work is counted and written by item: every row of a strip, then every row of coarse cells on the three seams.
const STRIP_ROWS = COLUMNS / STRIP;
const SEAM_ROWS = CELLS / 2u;
const ITEMS = STRIP_ROWS + 3u * SEAM_ROWS;
// Marks a listed edge of the coarser neighbour, two cells long.
const COARSE_EDGE = 1u << 17u;

fn soil_index(job: u32, xz: vec2i) -> u32 {
    return (job * APRON + u32(xz.y + 1)) * APRON + u32(xz.x + 1);
}

fn density_index(job: u32, point: vec3i) -> u32 {
    return job * APRON * STRIDES.y + dot(vec3u(point + 1), STRIDES);
}

fn column_index(job: u32, xz: vec2u) -> u32 {
    return job * COLUMNS + xz.x * CORNERS + xz.y;
}

fn first_column(strip_row: u32) -> vec2u {
    return vec2u(strip_row / CORNERS * STRIP, strip_row % CORNERS);
}
