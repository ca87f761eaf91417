// For heap/bounds.wgsl: turns the notes on a page into triangles, and measures them while they are at hand.

#include "meshing/crossings.wgsl"
#include "meshing/output.wgsl"

// A cell's edge is its axis times 4, plus its place along the other two axes, the next one first.
fn cell_edge(cell: vec3u, edge: u32) -> vec4u {
    let axis = (edge >> 2u) & 3u;
    // Rotating three bits left by axis + 1 gives the corner's x, y and z.
    let corner = (((edge & 3u) * 18u) << axis) >> 3u;
    return vec4u(cell + ((vec3u(corner) >> vec3u(0u, 1u, 2u)) & vec3u(1u)), axis);
}

fn words_of(corners: vec3u) -> vec3u {
    return vec3u(heap[2u * corners.x], heap[2u * corners.y], heap[2u * corners.z]);
}

fn measure_share(page: u32, lane: u32, items: u32) -> Extent {
    let job = pages[page].job;
    let own = min(pages[page].seams.x, items);
    let notes = first_note(job) + pages[page].rank * TRIANGLES_PER_PAGE;
    var extent = NOTHING;
    for (var item = lane; item < own; item += LANES) {
        let note = triangle_scratch[notes + item];
        let cell = (vec3u(note) >> vec3u(16u, 21u, 26u)) % CELLS;
        let a = cell_edge(cell, note);
        let b = cell_edge(cell, note >> 4u);
        let c = cell_edge(cell, note >> 8u);
        let corners = corners_at(vertex_on(job, a), vertex_on(job, b), vertex_on(job, c));
        write_triangle(page * PAGE_WORDS + 3u * item, corners);
        let words = words_of(corners);
        extent = merged(extent, triangle_extent(on_edge(a, words.x), on_edge(b, words.y), on_edge(c, words.z)));
    }
    // The seams' triangles are there already.
    for (var item = own + lane; item < items; item += LANES) {
        let address = page * PAGE_WORDS + 3u * item;
        let words = words_of(vec3u(heap[address], heap[address + 1u], heap[address + 2u]));
        extent = merged(extent, triangle_extent(chunk_position(words.x), chunk_position(words.y), chunk_position(words.z)));
    }
    return extent;
}
