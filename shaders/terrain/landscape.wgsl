// The landscape's first edition: the landforms, with overhangs and tunnels cut into them. Its shape never changes.

#include "terrain/landforms.wgsl"

const CAVE_DEPTH = 34.0;

fn source_column(xz: vec2i) -> Column {
    land = land_at(spot_at(xz));
    let height = land.height;
    let floor = select(height, min(height, max(height - CAVE_DEPTH, 1.0)), land.cavernous > 0.0);
    let biome = vec4f(land.lowland * (1.0 - land.alpine), land.alpine);
    return Column(height, 1.0, min(floor, height - land.overhang), height + land.overhang, biome, land.wobble, land.openness);
}

fn source_density(at: vec3i, column: Column) -> f32 {
    let spot = spot_at(at.xz);
    let y = f32(at.y) * terrain.voxel;
    let depth = column.height - y;
    // Both terms vanish at the column's low and high, where the plain density takes over.
    let shelf = land.overhang * noise3(spot, 4u, y / 5.0, 1u) * saturate(1.5 - 1.5 * abs(depth) / max(land.overhang, 1e-3));
    // A tunnel runs where two noises are both near zero.
    let tunnel = 34.0 * length(vec2f(noise3(spot, 6u, y / 34.0, 2u), noise3(turned(spot), 7u, y / 22.0, 3u)));
    let width = 5.5 * land.cavernous * saturate((y - column.low) / 6.0) * max(land.roofless, smoothstep(5.0, 15.0, depth));
    let solid = depth + shelf;
    let closed = 1.0 - width / 5.5;
    let wall = tunnel - width + 40.0 * (closed * closed) * (closed * closed);
    return min(solid, wall);
}
