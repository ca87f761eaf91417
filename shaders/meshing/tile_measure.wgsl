// For heap/bounds.wgsl: the extent of the triangles of a horizon tile.

#include "common/ground_vertex.wgsl"
#include "common/ground_indices.wgsl"
#include Terrain

var<storage> heap: array<u32>;
var<uniform> terrain: Terrain;

fn corner_at(corner: u32, heights: vec2f) -> vec3f {
    let p = tile_position(vertex_at(corner_address(corner)).x);
    return vec3f(p.x, mix(heights.x, heights.y, p.y), p.z);
}

fn measure_share(page: u32, lane: u32, items: u32) -> Extent {
    let heights = terrain.tile_range / (terrain.voxel * pages[page].step);
    var extent = NOTHING;
    for (var item = lane; item < items; item += LANES) {
        let at = first_corner(page, item);
        extent = merged(extent, triangle_extent(corner_at(at, heights), corner_at(at + 1u, heights), corner_at(at + 2u, heights)));
    }
    return extent;
}
