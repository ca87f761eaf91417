// How a batch's scratch data is laid out. Everything is by column, with y running fastest.

#include Job
#include "common/ground_vertex.wgsl"

var<uniform> jobs: array<Job, BATCH>;

const COLUMNS = CORNERS * CORNERS;
// A column's APRON samples, padded to whole vec4s.
const COLUMN_FLOATS = APRON + 1u;
// Work is counted and written by item: every column, then every row of coarse cells on the three seams.
const SEAM_ROWS = CELLS / 2u;
const ITEMS = COLUMNS + 3u * SEAM_ROWS;
// Columns are taken in strips this wide, so that a page of triangles covers a compact patch.
const STRIP = 11u;
// Marks a listed edge of the coarser neighbour, two cells long.
const COARSE_EDGE = 1u << 17u;

fn soil_index(job: u32, xz: vec2i) -> u32 {
    return (job * APRON + u32(xz.y + 1)) * APRON + u32(xz.x + 1);
}

fn density_index(job: u32, point: vec3i) -> u32 {
    return soil_index(job, point.xz) * COLUMN_FLOATS + u32(point.y + 1);
}

fn column_index(job: u32, xz: vec2u) -> u32 {
    return job * COLUMNS + xz.y * CORNERS + xz.x;
}

fn column_of_item(item: u32) -> vec2u {
    let row = u32((f32(item) + 0.5) / f32(STRIP));
    let strip = u32((f32(row) + 0.5) / f32(CORNERS));
    return vec2u(strip * STRIP + item - row * STRIP, row - strip * CORNERS);
}

fn item_of_column(xz: vec2u) -> u32 {
    let strip = u32((f32(xz.x) + 0.5) / f32(STRIP));
    return (strip * CORNERS + xz.y) * STRIP + xz.x - strip * STRIP;
}
