// For heap/bounds.wgsl: turns a page's scratch words into triangles, and measures them while they are at hand.

#include "meshing/crossings.wgsl"
#include "meshing/output.wgsl"

var<storage, read_write> heap: array<u32>;

// A cell's edge is its axis times 4, plus its place along the other two axes, the next one first.
fn cell_edge(cell: vec3u, edge: u32) -> vec4u {
    let axis = (edge >> 2u) & 3u;
    // Rotating three bits left by axis + 1 gives the corner's x, y and z.
    let corner = (((edge & 3u) * 18u) << axis) >> 3u;
    return vec4u(cell + ((vec3u(corner) >> vec3u(0u, 1u, 2u)) & vec3u(1u)), axis);
}

// Writes the triangle of a chunk's three `vertices`. They go by their heap addresses, so one draw can span any
// chunks. Returns those addresses, and the way along each vertex's edge.
fn write_triangle(address: u32, scratch_start: u32, vertices: vec3u) -> array<vec3u, 2> {
    let at = scratch_start + vertices;
    let made = vec3u(scratch_at(at.x), scratch_at(at.y), scratch_at(at.z));
    let corners = made / EDGE_STEPS * VERTICES_PER_PAGE + vertices % VERTICES_PER_PAGE;
    heap[address] = corners.x;
    heap[address + 1u] = corners.y;
    heap[address + 2u] = corners.z;
    return array(corners, made % EDGE_STEPS);
}

fn measure_share(page: u32, lane: u32, items: u32) -> Extent {
    let job = pages[page].job;
    let own = min(pages[page].seams.x, items);
    let first = scratch_starts(first_pages(job)) + vec2u(0u, pages[page].rank * TRIANGLES_PER_PAGE);
    var extent = NOTHING;
    for (var item = lane; item < own; item += LANES) {
        let listed = scratch_at(first.y + item);
        let cell = (vec3u(listed) >> vec3u(16u, 21u, 26u)) % CELLS;
        let a = cell_edge(cell, listed);
        let b = cell_edge(cell, listed >> 4u);
        let c = cell_edge(cell, listed >> 8u);
        let vertices = vec3u(vertex_on(job, a), vertex_on(job, b), vertex_on(job, c));
        let steps = write_triangle(page * PAGE_WORDS + 3u * item, first.x, vertices)[1];
        extent = merged(extent, triangle_extent(on_edge(a, steps.x), on_edge(b, steps.y), on_edge(c, steps.z)));
    }
    // The seams' triangles are in place, as the numbers of their vertices.
    for (var item = own + lane; item < items; item += LANES) {
        let address = page * PAGE_WORDS + 3u * item;
        let at = 2u * write_triangle(address, first.x, vec3u(heap[address], heap[address + 1u], heap[address + 2u]))[0];
        extent = merged(extent, triangle_extent(chunk_position(heap[at.x]), chunk_position(heap[at.y]), chunk_position(heap[at.z])));
    }
    return extent;
}
