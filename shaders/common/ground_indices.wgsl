// Reads a page of ground triangles. The includer declares `heap`, as an array of u32.
//
// The page starts with 16-bit indices. It ends with a directory of pages of vertices, from its last word down.
// An index's high byte picks an entry of that, and its low byte a vertex there.

fn vertex_address(page: u32, index: u32) -> u32 {
    return heap[(page + 1u) * PAGE_WORDS - 1u - index / VERTICES_PER_PAGE] * VERTICES_PER_PAGE + index % VERTICES_PER_PAGE;
}

// A `corner` is a place among all the heap's 16-bit halves.
fn corner_address(corner: u32) -> u32 {
    return vertex_address(corner / PAGE_INDICES, (heap[corner / 2u] >> (16u * (corner & 1u))) & 0xffffu);
}

fn first_corner(page: u32, triangle: u32) -> u32 {
    return page * PAGE_INDICES + 3u * triangle;
}

fn vertex_at(address: u32) -> vec2u {
    return vec2u(heap[2u * address], heap[2u * address + 1u]);
}
