// What every terrain source offers, on the finest lattice:
//   source_column(xz) -> Column        the work that a whole column shares
//   source_density(at, column) -> f32  asked only between the column's low and high
// A sample depends on its lattice point alone, never on the level, so that levels agree exactly.

#include Terrain
#include "terrain/noise.wgsl"

var<uniform> terrain: Terrain;

// Small enough that its square is finite.
const FARTHEST = 1e15;
const UNBOUNDED = 1e30;

struct Column {
    height: f32,
    // Density a metre of height.
    steepness: f32,
    // All is solid below low and air above high.
    low: f32,
    high: f32,
    biome: vec4f,
    // Noise in [-1, 1] that roughens the borders of materials.
    wobble: f32,
    // How much of the sky the lie of the land leaves.
    openness: f32,
}

#include source
// `MODIFIER_REACH`, and `modified(p, density)`, which calls each of the world's modifiers in turn.
#include modifiers

fn plain_density(y: i32, height: f32, steepness: f32) -> f32 {
    return clamp((height - f32(y) * terrain.voxel) * steepness, -FARTHEST, FARTHEST);
}

// NaN, which a user's field may give, counts as air.
fn full_density(at: vec3i, column: Column) -> f32 {
    var value = source_density(at, column);
    if MODIFIER_REACH > 0.0 {
        let y = f32(at.y) * terrain.voxel;
        let is_plain = column.steepness > 0.0 && (y < column.low || y > column.high);
        value = modified(vec3f(at) * terrain.voxel, select(value, plain_density(at.y, column.height, column.steepness), is_plain));
    }
    let is_nan = (bitcast<u32>(value) & 0x7fffffffu) > 0x7f800000u;
    return select(clamp(value, -FARTHEST, FARTHEST), -terrain.voxel, is_nan);
}

// The heights between which a column's surface lies.
fn surface_span(column: Column) -> vec2f {
    let moved = select(0.0, MODIFIER_REACH / max(column.steepness, 0.1) + 2.0 * terrain.voxel, MODIFIER_REACH > 0.0);
    return vec2f(column.low - moved, column.high + moved);
}

// The first and last lattice heights that need `full_density`.
fn full_range(column: Column) -> vec2i {
    let span = surface_span(column);
    let range = clamp(span / terrain.voxel, vec2f(-1.05e9), vec2f(1.05e9));
    return select(vec2i(1, 0), vec2i(vec2f(ceil(range.x), floor(range.y))), span.x < span.y);
}

fn natural_density(at: vec3i, column: Column) -> f32 {
    let range = full_range(column);
    if at.y >= range.x && at.y <= range.y {
        return full_density(at, column);
    }
    return plain_density(at.y, column.height, column.steepness);
}

// A column with biomes of its own, for sources that bring only a shape.
fn wild_column(xz: vec2i, height: f32, steepness: f32, low: f32, high: f32) -> Column {
    let spot = spot_at(xz);
    let broken = noise2(spot, 6u, vec2f(), 1u).x;
    let wobble = 0.6 * broken + 0.7 * noise2(spot, 8u, vec2f(), 2u).x;
    let forest = smoothstep(-0.05, 0.05, noise2(spot, 10u, vec2f(), 3u).x + 0.25 * wobble + 0.25);
    let heath = smoothstep(0.1, 0.3, noise2(spot, 9u, vec2f(), 4u).x + 0.2 * broken);
    let biome = vec4f((1.0 - forest) * (1.0 - heath), forest, (1.0 - forest) * heath, 0.0);
    return Column(height, steepness, low, high, biome, wobble, 1.0);
}
