// Finds the vertices on lattice edges.
// Each column has an entry an axis: a bit for each crossed edge from y = 0 to 31, and its first vertex.
// A crossed edge at y = 32 needs no bit, since its vertex follows the rest.

#include "meshing/chunk.wgsl"
#include "heap/pages.wgsl"

var<storage, read_write> crossings: array<vec2u>;

// Vertex `rank` of those that start at `first`. Vertices go by their heap addresses, so one draw can span any chunks.
struct Nth { first: u32, rank: u32 }

fn crossing_index(job: u32, xz: vec2u, axis: u32) -> u32 {
    return 3u * column_index(job, xz) + axis;
}

// `edge` is its first point, with its axis in w.
fn vertex_on(job: u32, edge: vec4u) -> Nth {
    let entry = crossings[crossing_index(job, edge.xz, edge.w)];
    return Nth(entry.y, countOneBits(entry.x & select((1u << edge.y) - 1u, ~0u, edge.y == CELLS)));
}

// Few corners lie beyond the end of their first vertex's page, so they are mended one at a time.
fn corners_at(a: Nth, b: Nth, c: Nth) -> vec3u {
    let first = vec3u(a.first, b.first, c.first);
    var corners = first + vec3u(a.rank, b.rank, c.rank);
    var beyond = (first ^ corners) >= vec3u(VERTICES_PER_PAGE);
    while any(beyond) {
        let corner = select(select(corners.z, corners.y, beyond.y), corners.x, beyond.x);
        let mended = beyond & (corners == vec3u(corner));
        let page = pages[corner / VERTICES_PER_PAGE - 1u].next;
        corners = select(corners, vec3u(page * VERTICES_PER_PAGE + corner % VERTICES_PER_PAGE), mended);
        beyond &= !mended;
    }
    return corners;
}
