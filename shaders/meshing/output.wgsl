// Where a chunk's pages and scratch words lie.
// A vertex's word is its edge until vertices.wgsl has made it, and then its page and the way along that edge.

#include "meshing/chunk.wgsl"
#include "heap/stack.wgsl"
#include "heap/scratch.wgsl"

// Where the job's vertex and triangle pages are listed. Both are NO_ROOM if it was refused.
fn first_pages(job: u32) -> vec2u {
    return vec2u(allocator.claims[2u * job].first, allocator.claims[2u * job + 1u].first);
}

// Where the words of those vertices and triangles start.
fn scratch_starts(claimed: vec2u) -> vec2u {
    return (claimed - allocator.head.low) * VERTICES_PER_PAGE;
}
