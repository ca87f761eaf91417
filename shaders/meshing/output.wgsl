// Where a chunk's vertices and triangles go in the heap.

#include "meshing/chunk.wgsl"
#include "heap/stack.wgsl"

var<storage, read_write> heap: array<u32>;

// Where the job's vertex and triangle pages are listed. Both are NO_ROOM if it was refused.
fn first_pages(job: u32) -> vec2u {
    return vec2u(ledger.claims[2u * job].first, ledger.claims[2u * job + 1u].first);
}

fn write_triangle(address: u32, corners: vec3u) {
    heap[address] = corners.x;
    heap[address + 1u] = corners.y;
    heap[address + 2u] = corners.z;
}
