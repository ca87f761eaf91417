// The endless source: coasts, meadows, cliffs and mountains, with overhangs and caves cut into them.
// Saved worlds stand on this ground, so the same settings must always give the same shape.

const OVERHANG = 7.0;
const CAVE_DEPTH = 34.0;

// What `source_density` needs beyond a Column.
var<private> overhang: f32;
var<private> cavernous: f32;

// 1 at `centre`, and 0 from `radius` away.
fn bump(place: vec2f, centre: vec2f, radius: f32) -> f32 {
    return 1.0 - smoothstep(0.0, radius, distance(place, centre));
}

// Sharp crests in [0, 1], and in y how near a crest the finer ones are. Low ground stays smooth.
fn ridges(spot: Spot, warp: vec2f) -> vec2f {
    var sum = vec2f();
    var weight = 0.56;
    var roughness = 1.0;
    for (var octave = 0u; octave < 6u; octave++) {
        let odd = octave % 2u == 1u;
        let other = turned(spot);
        let lattice = Spot(select(spot.whole, other.whole, odd), select(spot.fraction, other.fraction, odd));
        let n = noise2(lattice, 11u - octave + u32(odd), select(warp, turn(warp), odd), 20u + octave).x;
        let crest = max(1.0 - 1.25 * sqrt(n * n + 0.0012), 0.0);
        sum += vec2f(crest * crest * weight * roughness, select(0.0, crest / 4.0, octave >= 2u));
        roughness = mix(roughness, saturate(1.5 * crest * crest), 0.55);
        weight *= 0.5;
    }
    return sum;
}

fn source_column(xz: vec2i) -> Column {
    let spot = spot_at(xz);
    let other = turned(spot);
    let broad = noise2(spot, 10u, vec2f(), 1u);
    let middle = noise2(other, 9u, vec2f(), 2u);
    let small = noise2(spot, 6u, vec2f(), 3u);
    let tiny = noise2(other, 5u, vec2f(), 4u).x;
    let warp = 70.0 * broad.yz + 9.0 * middle.yz;

    // Whatever the seed, the origin is a meadow above a bay, with mountains to the north.
    let place = vec2f(spot.whole) + spot.fraction + warp;
    let home = bump(place, vec2f(), 1100.0);
    let bay = bump(place * vec2f(0.55, 1.0), vec2f(150.0, -540.0), 430.0) * saturate(10.0 * terrain.sea);
    let range = bump(place * vec2f(0.5, 1.0), vec2f(-100.0, -1700.0), 1500.0);
    let clearing = bump(place - warp, vec2f(), 170.0);

    var inland = noise2(spot, 12u, 2.0 * warp, 5u).x + 0.35 * broad.x + 0.75 - 1.7 * terrain.sea;
    inland = mix(inland, 0.42, saturate(1.5 * max(home, range)));
    inland += 0.07 * middle.x + 0.012 * small.x - 0.62 * bay + 0.2 * clearing;
    let ashore = smoothstep(0.02, 0.3, inland);
    let coast = select(60.0 * inland / (1.0 - inland), 32.0 * inland / (1.0 + inland), inland > 0.0);

    var rugged = smoothstep(-0.15, 0.45, noise2(other, 13u, vec2f(), 6u).x);
    rugged = mix(rugged, 1.0, saturate(1.3 * range)) * (1.0 - saturate(1.4 * home)) * smoothstep(0.0, 0.45, inland);
    let ridge = ridges(spot, warp);
    let mountains = terrain.mountain_height * rugged * (0.06 + 1.45 * ridge.x * sqrt(ridge.x));

    let rolling = noise2(spot, 8u, 0.5 * warp, 7u).x;
    let hills = ashore * (13.0 * (rolling + 0.75) + 2.2 * small.x) + 0.22 * tiny * (0.3 + ashore + 6.0 * rugged);

    // A cliff follows one contour of its own noise, and dies out along its length.
    let ledge = noise2(spot, 9u, warp, 8u).x + 0.05 * small.x + 0.012 * tiny - 0.22;
    let cliff = smoothstep(-0.25, 0.2, middle.x + broad.x) * smoothstep(0.03, 0.16, inland) * (1.0 - saturate(2.0 * clearing));
    let height = coast + mountains + hills + 22.0 * cliff * smoothstep(-0.022, 0.022, ledge);

    overhang = OVERHANG * cliff * (1.0 - smoothstep(0.02, 0.05, abs(ledge)));
    let hollow = noise2(other, 10u, vec2f(), 9u).x + 1.2 * terrain.caves - 0.85;
    cavernous = smoothstep(0.0, 0.2, hollow) * saturate(20.0 * terrain.caves) * (1.0 - saturate(3.0 * clearing));
    let floor = select(height, min(height, max(height - CAVE_DEPTH, 1.0)), cavernous > 0.0);

    let wobble = clamp(0.7 * small.x + 0.8 * middle.x + 0.3 * tiny, -1.0, 1.0);
    let alpine = smoothstep(0.28, 0.42, (mountains + 25.0 * wobble) / max(terrain.mountain_height, 250.0));
    let damp = noise2(spot, 9u, warp, 10u).x + 0.16 * small.x + 0.3 * rugged - 1.1 * clearing;
    let wooded = smoothstep(-0.06, 0.06, damp + 1.5 * (terrain.forest - 0.5)) * saturate(20.0 * terrain.forest);
    let dry = smoothstep(0.12, 0.4, 0.6 * rolling - broad.x * 0.5 + 0.12 * small.x - clearing);
    let lowland = vec3f((1.0 - wooded) * (1.0 - dry), wooded, (1.0 - wooded) * dry);
    let biome = vec4f(lowland * (1.0 - alpine), alpine);
    let openness = mix(1.0, saturate(0.25 + 1.05 * ridge.y), rugged);
    return Column(height, 1.0, min(floor, height - overhang), height + overhang, biome, wobble, openness);
}

fn source_density(at: vec3i, column: Column) -> f32 {
    let spot = spot_at(at.xz);
    let y = f32(at.y) * terrain.voxel;
    let depth = column.height - y;
    // Both terms vanish at the column's low and high, where the plain density takes over.
    let shelf = overhang * noise3(spot, 4u, y / 5.0, 1u) * saturate(1.5 - 1.5 * abs(depth) / max(overhang, 1e-3));
    // A tunnel runs where two noises are both near zero.
    let tunnel = 26.0 * length(vec2f(noise3(spot, 6u, y / 34.0, 2u), noise3(turned(spot), 7u, y / 22.0, 3u)));
    let width = 5.5 * cavernous * saturate((y - column.low) / 6.0);
    let solid = depth + shelf;
    let wall = tunnel - width + 40.0 * pow(1.0 - width / 5.5, 4.0);
    return min(solid, wall);
}
