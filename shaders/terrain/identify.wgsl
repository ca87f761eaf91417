// The prevailing material at points on the ground, for queries. One thread a point.

#include "terrain/source.wgsl"
#include "terrain/packed_column.wgsl"
#include "terrain/placement.wgsl"

// `position` is as hooks see it, and lies `within` of the way across the cell at `cell`.
#include GroundPoint

var<storage> points: array<GroundPoint>;
var<storage, read_write> found: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let point = points[id.x];
    unwrap = unwrap_of(point.cell, point.position - point.within * terrain.voxel, terrain.voxel);
    var biome = vec4f();
    var wobble = 0.0;
    var depth = 0.0;
    for (var corner = 0u; corner < 8u; corner++) {
        let offset = vec3u(corner, corner >> 1u, corner >> 2u) & vec3u(1u);
        let near = 1.0 - abs(point.within - vec3f(offset));
        let weight = near.x * near.y * near.z;
        let column = source_column(point.cell.xz + vec2i(offset.xz));
        biome += weight * column.biome;
        wobble += weight * column.wobble;
        depth += weight * depth_at(point.cell + vec3i(offset), pack_column(column));
    }
    let site = site_at(point.position, point.normal, depth, biome);
    found[id.x] = place_materials(site, wobble, terrain.voxel, terrain.materials).first;
}
