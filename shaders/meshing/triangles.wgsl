// For heap/bounds.wgsl: turns a page's scratch words into pairs of triangles, and measures them while they are at hand.

#include "meshing/crossings.wgsl"
#include "meshing/output.wgsl"
#include "common/ground_indices.wgsl"

var<storage, read_write> heap: array<u32>;

const WHOLE_CHUNK = Extent(vec3f(), vec3f(f32(CELLS)), vec3f(-1.0), vec3f(1.0));

fn scratch_pair(index: u32) -> vec2u {
    return vec2u(scratch_at(index), scratch_at(index + 1u));
}

// The packed positions of a triangle's vertices, in a chunk whose scratch words start at `first`.
fn places_of(vertices: vec3u, first: u32) -> vec3u {
    return vec3u(scratch_at(first + vertices.x), scratch_at(first + vertices.y), scratch_at(first + vertices.z));
}

fn listed_extent(listed: Listed, first: u32) -> Extent {
    let places = places_of(listed.vertices, first);
    return triangle_extent(
        on_edge(listed.edges[0], steps_along(places.x)),
        on_edge(listed.edges[1], steps_along(places.y)),
        on_edge(listed.edges[2], steps_along(places.z)),
    );
}

// The extent of a triangle that is in the heap already, where an index is its vertex's number.
fn written_extent(corner: u32, first: u32) -> Extent {
    let words = vec2u(heap[corner / 2u], heap[corner / 2u + 1u]);
    let halves = (words.xxyy >> vec4u(0u, 16u, 0u, 16u)) & vec4u(0xffffu);
    let places = places_of(select(halves.xyz, halves.yzw, corner % 2u == 1u), first);
    return triangle_extent(chunk_position(places.x), chunk_position(places.y), chunk_position(places.z));
}

fn measure_share(page: u32, lane: u32, items: u32) -> Extent {
    let job = pages[page].job;
    let own = paired(job, min(pages[page].seams.x, items));
    let first = scratch_starts(job) + vec2u(0u, pages[page].rank * allocator.claims[2u * job + 1u].per_page);
    var extent = NOTHING;
    // Two triangles fill three words. Their scratch words are read a turn ahead, since all other reads wait for them.
    var next = scratch_pair(first.y + 2u * lane);
    for (var item = 2u * lane; item < own; item += 2u * LANES) {
        let pair = next;
        next = scratch_pair(first.y + item + 2u * LANES);
        let a = listed_triangle(job, pair.x);
        let b = listed_triangle(job, pair.y);
        extent = merged(extent, merged(listed_extent(a, first.x), listed_extent(b, first.x)));
        let word = first_corner(page, item) / 2u;
        heap[word] = a.vertices.x | (a.vertices.y << 16u);
        heap[word + 1u] = a.vertices.z | (b.vertices.x << 16u);
        heap[word + 2u] = b.vertices.y | (b.vertices.z << 16u);
        // Saves an idle turn, here and below: see Mesa's table in docs/architecture.md.
        if item + 2u * LANES >= own {
            break;
        }
    }
    // stitch.wgsl has written the rest.
    for (var item = own + lane; item < items; item += LANES) {
        extent = merged(extent, written_extent(first_corner(page, item), first.x));
        if item + LANES >= items {
            break;
        }
    }
    // Such a page's indices are not its vertices' numbers, and ground so rough would gain little from culling.
    if has_entry_per_corner(job) {
        extent = WHOLE_CHUNK;
    }
    return extent;
}
