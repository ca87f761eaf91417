// For heap/bounds.wgsl: the extent of generated triangles, or of the roots of instances.

#include "geo/packing.wgsl"

var<storage> heap: array<vec2u>;

fn measure_item(page: u32, item: u32, is_triangle: bool) -> Extent {
    let at = page * VERTICES_PER_PAGE + select(vec3u(2u * item), 3u * item + vec3u(0u, 1u, 2u), is_triangle);
    let a = vertex_steps(heap[at.x]);
    let b = vertex_steps(heap[at.y]);
    let c = vertex_steps(heap[at.z]);
    return Extent(min(a, min(b, c)), max(a, max(b, c)), vec3f(-1.0), vec3f(1.0));
}

fn measure_share(page: u32, lane: u32, items: u32) -> Extent {
    let is_triangle = (pages[page].kind - FIRST_LAYER) % 2u == 0u;
    var extent = NOTHING;
    for (var item = lane; item < items; item += LANES) {
        extent = merged(extent, measure_item(page, item, is_triangle));
    }
    return extent;
}
