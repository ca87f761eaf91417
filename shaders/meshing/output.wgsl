// Where a chunk's vertices and triangles go in the heap.

#include "meshing/chunk.wgsl"
#include "heap/stack.wgsl"

var<storage, read_write> heap: array<u32>;
var<storage, read_write> triangle_scratch: array<u32>;

// Where the job's vertex and triangle pages are listed. Both are NO_ROOM if it was refused.
fn first_pages(job: u32) -> vec2u {
    return vec2u(ledger.claims[2u * job].first, ledger.claims[2u * job + 1u].first);
}

// Where the notes on a job's triangles start in `triangle_scratch`.
fn first_note(job: u32) -> u32 {
    return (first_pages(job).y - ledger.head.low) * TRIANGLES_PER_PAGE;
}

fn write_triangle(address: u32, corners: vec3u) {
    heap[address] = corners.x;
    heap[address + 1u] = corners.y;
    heap[address + 2u] = corners.z;
}
