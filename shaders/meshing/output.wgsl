// Writes a chunk's triangles, and in each vertex's place the edge that vertices.wgsl will turn into it.

#include "meshing/chunk.wgsl"
#include "heap/stack.wgsl"

var<storage, read_write> heap: array<u32>;
var<storage> crossings: array<vec4u>;
var<storage> offsets: array<vec2u>;

// Where the job's vertex and triangle pages are listed.
var<private> first_pages: vec2u;

fn open_output(job: u32) -> bool {
    first_pages = vec2u(ledger.claims[2u * job].first, ledger.claims[2u * job + 1u].first);
    return first_pages.x != NO_ROOM;
}

// Indices are absolute, so one draw can span any chunks.
fn vertex_address(vertex: u32) -> u32 {
    return item_address(first_pages.x, vertex, 2u) / 2u;
}

fn write_edge(vertex: u32, edge: u32) {
    heap[item_address(first_pages.x, vertex, 2u)] = edge;
}

fn write_triangle(triangle: u32, vertices: vec3u) {
    let address = item_address(first_pages.y, triangle, 3u);
    heap[address] = vertex_address(vertices.x);
    heap[address + 1u] = vertex_address(vertices.y);
    heap[address + 2u] = vertex_address(vertices.z);
}

// Which of its column's vertices lies on the edge that starts at height y.
fn rank_in_column(edges: vec4u, y: u32, axis: u32) -> u32 {
    let word = select(axis, 3u, y == CELLS);
    let bit = select(y, axis / 2u, y == CELLS);
    let words = vec4u(0u, 1u, 2u, 3u);
    let before = select(select(vec4u(), vec4u((1u << bit) - 1u), words == vec4u(word)), vec4u(~0u), words < vec4u(word));
    return dot(countOneBits(edges & before), vec4u(1u));
}
