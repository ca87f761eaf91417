// For heap/bounds.wgsl: turns a page's scratch words into pairs of triangles, and measures them while they are at hand.

#include "meshing/crossings.wgsl"
#include "meshing/output.wgsl"
#include "common/ground_indices.wgsl"

var<storage, read_write> heap: array<u32>;

fn listed_extent(listed: Listed, first_vertex: u32) -> Extent {
    let at = first_vertex + listed.vertices;
    return triangle_extent(
        on_edge(listed.edges[0], scratch_at(at.x)), on_edge(listed.edges[1], scratch_at(at.y)), on_edge(listed.edges[2], scratch_at(at.z)),
    );
}

fn position_of(corner: u32) -> vec3f {
    return chunk_position(vertex_at(corner_address(corner)).x);
}

fn measure_share(page: u32, lane: u32, items: u32) -> Extent {
    let job = pages[page].job;
    let own = paired(job, min(pages[page].seams.x, items));
    let first = scratch_starts(job) + vec2u(0u, pages[page].rank * allocator.claims[2u * job + 1u].per_page);
    var extent = NOTHING;
    // Two triangles fill three words.
    for (var item = 2u * lane; item < own; item += 2u * LANES) {
        let a = listed_triangle(job, scratch_at(first.y + item));
        let b = listed_triangle(job, scratch_at(first.y + item + 1u));
        extent = merged(extent, merged(listed_extent(a, first.x), listed_extent(b, first.x)));
        let word = first_corner(page, item) / 2u;
        heap[word] = a.vertices.x | (a.vertices.y << 16u);
        heap[word + 1u] = a.vertices.z | (b.vertices.x << 16u);
        heap[word + 2u] = b.vertices.y | (b.vertices.z << 16u);
        // Saves an idle turn: see Mesa's table in docs/architecture.md.
        if item + 2u * LANES >= own {
            break;
        }
    }
    // stitch.wgsl has written the rest.
    for (var item = own + lane; item < items; item += LANES) {
        let corner = first_corner(page, item);
        extent = merged(extent, triangle_extent(position_of(corner), position_of(corner + 1u), position_of(corner + 2u)));
    }
    return extent;
}
