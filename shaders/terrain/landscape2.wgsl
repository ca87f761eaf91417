// The landscape's second edition: the landforms, with river valleys, crags, ledges, reefs and cave halls.
// Its shape never changes.

#include "terrain/landforms.wgsl"

const CAVE_DEPTH = 56.0;
const RIVER_BED = -3.5;
// The weight of the mountain biome that marks rocky ground below the tree line.
const ROCKY = 0.06;

// What `source_density` needs beyond the Land: how much a tunnel widens here, and the metres to the nearest
// pillar's side, and those by which a great stalactite closes it.
var<private> hall: f32;
var<private> pillar: f32;
var<private> stalactite: f32;

// 0 in a river, and 1 beyond its valley. Every river lies at sea level, so every valley drains.
fn valley_side(spot: Spot) -> f32 {
    let place = vec2f(spot.whole) + spot.fraction;
    let course = noise2(spot, 11u, 2.2 * land.warp, 40u).x + 0.045 * land.noises.x + 0.004 * land.noises.y;
    let side = saturate((1300.0 * abs(course) - 5.0) / (110.0 + 1.1 * land.bulk));
    let spared = max(bump(place, vec2f(), 700.0), bump(place, vec2f(-350.0, -2150.0), 1500.0));
    return mix(mix(side, smoothstep(0.0, 1.0, side), 0.4 + 0.6 * side), 1.0, max(saturate(1.6 * spared), saturate(1.0 - 10.0 * terrain.sea)));
}

// Metres to the nearest of some points, one in each cell of 2^shift metres; and that point's random number.
fn to_post(spot: Spot, shift: u32, salt: u32) -> vec2f {
    let at = locate(spot, shift, vec2f());
    let luck = unpack4x8unorm(hash_cell(vec3i(at.whole, i32(salt)), terrain.seed));
    return vec2f(distance(at.fraction, 0.35 + 0.3 * luck.xy) * f32(1u << shift), luck.z);
}

fn source_column(xz: vec2i) -> Column {
    let spot = spot_at(xz);
    land = land_at(spot);
    let side = valley_side(spot);
    var height = mix(min(RIVER_BED, land.height), land.height, side);
    let ashore = smoothstep(2.0, 14.0, height);

    // Mountains rise in benches and walls, and crags stand out of the lowland.
    let benched = land.rugged * ashore * smoothstep(-0.5, 0.3, land.noises.x + 0.5 * land.wobble);
    height += 5.0 * benched * sin(height / 7.0 + 3.0 * land.noises.x + 1.2 * land.noises.y);
    let outcrop = noise2(turned(spot), 8u, land.warp, 41u).x + 0.3 * land.noises.y + 0.11 * land.noises.z - 0.72;
    let craggy = land.wild * ashore;
    height += craggy * smoothstep(-0.04, 0.05, outcrop) * (9.0 + 4.0 * land.noises.x + 1.5 * land.noises.z);
    let crag_wall = craggy * smoothstep(0.1, 0.04, abs(outcrop));
    land.overhang = max(land.overhang * side, max(4.0 * crag_wall, 3.0 * smoothstep(0.4, 0.9, benched)));

    let reef = smoothstep(-4.5, -8.0, height) * smoothstep(-0.15, 0.5, land.noises.y + 0.5 * land.noises.z);
    height += reef * (1.0 + 2.6 * smoothstep(-0.1, 0.25, land.noises.z));
    land.overhang = max(land.overhang, 2.2 * smoothstep(0.4, 0.9, reef));

    hall = 13.0 * smoothstep(-0.05, 0.45, noise2(spot, 6u, vec2f(), 42u).x);
    let posts = vec4f(to_post(spot, 4u, 43u), to_post(spot, 3u, 44u));
    pillar = min(posts.x, 5.5) - select(-4.0, 0.6 + 1.3 * posts.y, hall > 4.0);
    stalactite = 0.45 * hall * posts.w * saturate(1.0 - posts.z / 2.4);
    let floor = select(height, min(height, max(height - CAVE_DEPTH, 1.0)), land.cavernous > 0.0);

    let alpine = land.alpine * smoothstep(70.0, 130.0, height + 30.0 * land.wobble);
    let rocky = saturate(8.0 * (land.rugged + land.cliff + crag_wall) * smoothstep(-3.0, -1.0, height) + 3.0 * reef);
    let biome = vec4f(land.lowland * (1.0 - alpine), max(alpine, ROCKY * rocky));
    return Column(height, 1.0, min(floor, height - land.overhang), height + land.overhang, biome, land.wobble, land.openness);
}

fn source_density(at: vec3i, column: Column) -> f32 {
    let spot = spot_at(at.xz);
    let y = f32(at.y) * terrain.voxel;
    let depth = column.height - y;
    // Hard beds stand out as ledges. This vanishes at the column's low and high, where the plain density takes over.
    let beds = noise3(spot, 4u, y / 2.6, 1u);
    let shelf = 0.6 * land.overhang * clamp(2.0 * beds, -1.0, 1.0) * saturate(1.5 - 1.5 * abs(depth) / max(land.overhang, 1e-3));
    // A tunnel runs where two noises are both near zero.
    let tunnel = 34.0 * length(vec2f(noise3(spot, 6u, y / 34.0, 2u), noise3(turned(spot), 7u, y / 22.0, 3u)));
    let open = land.cavernous * saturate((y - column.low) / 6.0) * max(land.roofless, smoothstep(5.0, 15.0, depth));
    let closed = (1.0 - open) * (1.0 - open);
    let deep = smoothstep(10.0, 22.0, depth);
    let wall = tunnel - open * (5.0 + deep * (hall - stalactite)) + 0.9 * beds + 64.0 * closed * closed;
    // A pillar flares where it meets the floor and the roof.
    let flare = max(4.0 - abs(wall + pillar), 0.0);
    return min(depth + shelf, max(wall, -pillar) + flare * flare / 16.0);
}
