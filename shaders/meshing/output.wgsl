// Where a chunk's pages and notes lie.
// A vertex's note is its edge until vertices.wgsl has made it, and then its page and the way along that edge.

#include "meshing/chunk.wgsl"
#include "heap/stack.wgsl"
#include "heap/notes.wgsl"

// Where the job's vertex and triangle pages are listed. Both are NO_ROOM if it was refused.
fn first_pages(job: u32) -> vec2u {
    return vec2u(ledger.claims[2u * job].first, ledger.claims[2u * job + 1u].first);
}

// Where the notes on those vertices and triangles start.
fn first_notes(claimed: vec2u) -> vec2u {
    return (claimed - ledger.head.low) * VERTICES_PER_PAGE;
}
