// Writes triangles one at a time, in any order. Neighbours share a word, hence the atomics.

#include "meshing/claims.wgsl"

var<storage, read_write> heap: array<atomic<u32>>;

// `first` is as `first_pages` gives it.
struct Destination { first: vec2u, per_page: u32, entry_per_corner: bool }

fn destination_of(job: u32) -> Destination {
    return Destination(first_pages(job), allocator.claims[2u * job + 1u].per_page, has_entry_per_corner(job));
}

fn put_entry(page: u32, entry: u32, vertex_page: u32) {
    atomicStore(&heap[(page + 1u) * PAGE_WORDS - 1u - entry], vertex_page);
}

// The triangle and its `vertices` go by their numbers in the job.
fn put_triangle(to: Destination, triangle: u32, vertices: vec3u) {
    let page = free.list[to.first.y + triangle / to.per_page];
    let corner = 3u * (triangle % to.per_page);
    let ranks = vertices / VERTICES_PER_PAGE;
    let entries = select(ranks, corner + vec3u(0u, 1u, 2u), to.entry_per_corner);
    put_entry(page, entries.x, free.list[to.first.x + ranks.x]);
    put_entry(page, entries.y, free.list[to.first.x + ranks.y]);
    put_entry(page, entries.z, free.list[to.first.x + ranks.z]);

    let indices = entries * VERTICES_PER_PAGE + vertices % VERTICES_PER_PAGE;
    let odd = corner & 1u;
    let word = page * PAGE_WORDS + corner / 2u;
    let whole = select(indices.xy, indices.yz, odd == 1u);
    atomicStore(&heap[word + odd], whole.x | (whole.y << 16u));
    atomicAnd(&heap[word + 1u - odd], select(0xffff0000u, 0xffffu, odd == 1u));
    atomicOr(&heap[word + 1u - odd], select(indices.z, indices.x << 16u, odd == 1u));
}
