// Where a chunk's scratch words lie.
// A vertex's word is its edge until vertices.wgsl has made it, and then its own first word, which holds its place.

#include "meshing/chunk.wgsl"
#include "meshing/claims.wgsl"
#include "heap/scratch.wgsl"

// Where the words of the job's vertices and triangles start.
fn scratch_starts(job: u32) -> vec2u {
    return vec2u(allocator.claims[2u * job].scratch, allocator.claims[2u * job + 1u].scratch);
}
