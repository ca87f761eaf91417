// Makes the vertices and triangles of a batch of `mesh_volume`. One thread a word, which is a column of 32 cells.
// Points are in the axes of meshing/cases.wgsl, whose y runs along a word: their `zxy` is the array's index.

#include VolumeBatch
#include "common/ground_vertex.wgsl"
#include "meshing/cases.wgsl"
#include "meshing/cell_edge.wgsl"
#include "meshing/gradient.wgsl"

var<uniform> batch: VolumeBatch;
// The part of the array that the batch needs, a layer a plane.
var samples: texture_storage_2d_array<r32float, read>;
// For each of the array's axes, the number of a word's first vertex there, if it has surface. Then its signs.
var words: texture_storage_2d_array<rgba32uint, read>;
// Each thread's place in `words`, and its first triangle in the batch.
var<storage> work: array<vec2u>;
// Rows of three: the positions, then the normals, then the triangles.
var<storage, read_write> output: array<u32>;

const AIR = -1.0;
// Samples are scaled down so that no gradient overflows.
const SCALE = 1.0 / 16.0;

fn sample_at(job: u32, point: vec3i) -> f32 {
    let at = vec3u(point.zxy - batch.low);
    return SCALE * select(AIR, textureLoad(samples, at.zy, at.x).x, all(at < batch.size));
}

fn put_row(row: u32, values: vec3u) {
    output[3u * row] = values.x;
    output[3u * row + 1u] = values.y;
    output[3u * row + 2u] = values.z;
}

// Four words around a column of cells, in the order of a Stack's. x, y and z number their first vertices on each axis.
struct Words { signs: vec4u, x: vec4u, y: vec4u, z: vec4u }

fn words_at(at: vec3u) -> Words {
    let a = textureLoad(words, at.yx, at.z);
    let b = textureLoad(words, at.yx + vec2u(0u, 1u), at.z);
    let c = textureLoad(words, at.yx, at.z + 1u);
    let d = textureLoad(words, at.yx + vec2u(0u, 1u), at.z + 1u);
    return Words(vec4u(a.w, b.w, c.w, d.w), vec4u(a.y, b.y, c.y, d.y), vec4u(a.z, b.z, c.z, d.z), vec4u(a.x, b.x, c.x, d.x));
}

fn put_vertex(row: u32, start: vec3i, along: vec3i) {
    let four = samples_along(0u, start, along);
    let share = f32(i32(crossing(four.y, four.z))) / f32(EDGE_STEPS);
    let gradient = shape_along(0u, start, along, four, share).xyz;
    let normal = direction_of(select(-gradient, vec3f(along) * (four.y - four.z), all(gradient == vec3f())));
    put_row(row, bitcast<vec3u>((vec3f(start) + vec3f(along) * share).zxy));
    put_row(batch.vertices + row, bitcast<vec3u>(normal.zxy));
}

// A word's vertices follow each other by the array's axes. One loop over them all keeps neighbouring threads in step.
fn put_vertices(origin: vec3i, crossed: vec3u, first_row: u32) {
    var left = crossed.zxy;
    for (var row = first_row; any(left != vec3u()); row++) {
        let axis = vec3(left.x != 0u, (left.x == 0u) & (left.y != 0u), (left.x | left.y) == 0u);
        let bits = select(select(left.z, left.y, axis.y), left.x, axis.x);
        put_vertex(row, origin + vec3i(0, i32(firstTrailingBit(bits)), 0), vec3i(axis.yzx));
        left &= left - vec3u(axis);
        // Saves an idle turn, here and below: see Mesa's table in docs/architecture.md.
        if all(left == vec3u()) {
            break;
        }
    }
}

// The value for an edge of the stack: by its axis, and then by the column that it starts in.
fn for_edge(x: vec4u, y: vec4u, z: vec4u, edge: vec4u) -> u32 {
    let columns = select(select(x, y, edge.w == 1u), z, edge.w == 2u);
    let two = select(columns.xy, columns.zw, edge.z == 1u);
    return select(two.x, two.y, edge.x == 1u);
}

// The number of the vertex on a crossed edge. Those at the top of the stack are the first of the `next` words.
fn vertex_on(stack: Stack, own: Words, next: Words, edge: vec4u) -> u32 {
    let below = stack.below;
    let crossed = for_edge(below.xxzz ^ below.yyww, below ^ stack.above, below.xyxy ^ below.zwzw, edge);
    let within = for_edge(own.x, own.y, own.z, edge) + countOneBits(crossed & ((1u << edge.y) - 1u));
    return select(within, for_edge(next.x, next.y, next.z, edge), edge.y == CELLS);
}

fn put_triangles(stack: Stack, own: Words, next: Words, first_row: u32) {
    var cells = mixed_cells(stack);
    var within = 0u;
    for (var row = first_row; cells != 0u; row++) {
        let cell = vec3u(0u, firstTrailingBit(cells), 0u);
        let edges = case_word(cell_case(stack, cell.y), within);
        put_row(row, vec3u(
            vertex_on(stack, own, next, cell_edge(cell, edges)),
            vertex_on(stack, own, next, cell_edge(cell, edges >> 4u)),
            vertex_on(stack, own, next, cell_edge(cell, edges >> 8u)),
        ));
        cells &= select(~0u, cells - 1u, edges >= LAST_TRIANGLE);
        within = select(within + 1u, 0u, edges >= LAST_TRIANGLE);
        if cells == 0u {
            break;
        }
    }
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x < batch.threads {
        let item = work[id.x];
        let plane = item.x / batch.plane_words;
        let rest = item.x - plane * batch.plane_words;
        let row = rest / batch.row_words;
        let at = vec3u(row, rest - row * batch.row_words, plane);
        let own = words_at(at);
        let next = words_at(at + vec3u(0u, 1u, 0u));
        let stack = Stack(own.signs, (own.signs >> vec4u(1u)) | (next.signs << vec4u(31u)));
        let origin = vec3i(vec3u(at.x, at.y * CELLS, at.z + batch.first_plane)) - 1;
        put_vertices(origin, crossed_bits(stack), own.z.x - batch.first_vertex);
        put_triangles(stack, own, next, 2u * batch.vertices + item.y);
    }
}
