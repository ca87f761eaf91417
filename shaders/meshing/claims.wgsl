// A job's two claims: one for its vertices, and one for its triangles. See common/ground_indices.wgsl.

#include "heap/stack.wgsl"

// Where the job's vertex and triangle pages are listed. Both are NO_ROOM if it was refused.
fn first_pages(job: u32) -> vec2u {
    return vec2u(allocator.claims[2u * job].first, allocator.claims[2u * job + 1u].first);
}

// Usually each directory lists all the job's pages of vertices, so an index is the vertex's number.
// Where those are too many, each corner of a triangle has an entry of its own.
fn has_entry_per_corner(job: u32) -> bool {
    return allocator.claims[2u * job + 1u].per_page == FEWEST_TRIANGLES_PER_PAGE;
}

// meshing/triangles.wgsl writes triangles in pairs. This is how many of the first `triangles` it writes.
fn paired(job: u32, triangles: u32) -> u32 {
    return select(triangles & ~1u, 0u, has_entry_per_corner(job));
}

fn claim_mesh(job: u32, vertices: u32, triangles: u32, seams: vec3u) {
    let entries = (vertices + VERTICES_PER_PAGE - 1u) / VERTICES_PER_PAGE;
    let pairs = (PAGE_WORDS - entries) / 3u;
    atomicStore(&allocator.claims[2u * job].count, vertices);
    atomicStore(&allocator.claims[2u * job + 1u].count, triangles);
    allocator.claims[2u * job + 1u].per_page = select(2u * pairs, FEWEST_TRIANGLES_PER_PAGE, entries > MOST_ENTRIES);
    allocator.claims[2u * job + 1u].seams = seams;
}
