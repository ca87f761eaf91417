// For heap/bounds.wgsl: the extent of one triangle of a chunk or, with TILES, of a horizon tile.

#include "common/ground_vertex.wgsl"
#include Terrain

var<storage> heap: array<u32>;
var<uniform> terrain: Terrain;

fn corner_at(page: u32, address: u32) -> vec3f {
    let word = heap[2u * heap[address]];
#if TILES
    let p = tile_position(word);
    return vec3f(p.x, mix(terrain.tile_range.x, terrain.tile_range.y, p.y) / (terrain.voxel * pages[page].step), p.z);
#else
    return chunk_position(word);
#endif
}

fn measure_item(page: u32, kind: u32, item: u32) -> Extent {
    let address = page * PAGE_WORDS + 3u * item;
    let a = corner_at(page, address);
    let b = corner_at(page, address + 1u);
    let c = corner_at(page, address + 2u);
    let across = cross(b - a, c - a);
    let facing = across * inverseSqrt(max(dot(across, across), 1e-30));
    return Extent(min(a, min(b, c)), max(a, max(b, c)), facing, facing);
}
