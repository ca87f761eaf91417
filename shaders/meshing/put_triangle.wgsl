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

// Writes the directory of each of the job's pages of triangles. The includer's LANES threads share the work.
fn put_directories(job: u32, to: Destination, lane: u32) {
    let entries = select(pages_wanted(2u * job), 0u, to.entry_per_corner);
    let total = entries * pages_wanted(2u * job + 1u);
    for (var i = lane; i < total; i += LANES) {
        put_entry(free.list[to.first.y + i / entries], i % entries, free.list[to.first.x + i % entries]);
    }
}

// The triangle and its `vertices` go by their numbers in the job.
fn put_triangle(to: Destination, triangle: u32, vertices: vec3u) {
    let page = free.list[to.first.y + triangle / to.per_page];
    let corner = 3u * (triangle % to.per_page);
    let ranks = vertices / VERTICES_PER_PAGE;
    let entries = select(ranks, corner + vec3u(0u, 1u, 2u), to.entry_per_corner);
    for (var i = 0u; i < select(0u, 3u, to.entry_per_corner); i++) {
        put_entry(page, corner + i, free.list[to.first.x + ranks[i]]);
    }

    let indices = entries * VERTICES_PER_PAGE + vertices % VERTICES_PER_PAGE;
    let odd = corner & 1u;
    let word = page * PAGE_WORDS + corner / 2u;
    let whole = select(indices.xy, indices.yz, odd == 1u);
    atomicStore(&heap[word + odd], whole.x | (whole.y << 16u));
    atomicAnd(&heap[word + 1u - odd], select(0xffff0000u, 0xffffu, odd == 1u));
    atomicOr(&heap[word + 1u - odd], select(indices.z, indices.x << 16u, odd == 1u));
}
