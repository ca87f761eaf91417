// Finds the vertices on lattice edges, from what list.wgsl left.

#include "meshing/chunk.wgsl"
#include "meshing/cell_edge.wgsl"

// A texel a column, and a layer a job. For each axis, a bit for each crossed edge from y = 0 to 31: one at y = 32
// needs none, since its vertex follows the rest. Then `pack_firsts`.
var crossings: texture_storage_2d_array<rgba32uint, read>;

// The number in its chunk of the vertex on a crossed edge. `edge` is its first point, with its axis in w.
fn vertex_on(job: u32, edge: vec4u) -> u32 {
    let column = textureLoad(crossings, edge.xz, job);
    let crossed = select(select(column.x, column.y, edge.w == 1u), column.z, edge.w == 2u);
    let lower = select((1u << edge.y) - 1u, ~0u, edge.y == CELLS);
    return first_vertex(column.w, edge.w) + countOneBits(crossed & lower);
}

struct Listed { edges: array<vec4u, 3>, vertices: vec3u }

// The triangle of a scratch word.
fn listed_triangle(job: u32, word: u32) -> Listed {
    let cell = (vec3u(word) >> vec3u(16u, 21u, 26u)) % CELLS;
    let edges = array(cell_edge(cell, word), cell_edge(cell, word >> 4u), cell_edge(cell, word >> 8u));
    return Listed(edges, vec3u(vertex_on(job, edges[0]), vertex_on(job, edges[1]), vertex_on(job, edges[2])));
}
