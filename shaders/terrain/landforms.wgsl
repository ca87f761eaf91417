// The coasts, meadows, cliffs and mountains that every edition of the landscape starts from.
// Saved worlds stand on this ground, so the same settings must always give the same shape.

const OVERHANG = 7.0;

struct Land {
    height: f32,
    // The mountains' height before they are worn, and from 0 to 1 how much they count.
    bulk: f32,
    rugged: f32,
    // 1 along a cliff.
    cliff: f32,
    // 1 on dry land away from the origin.
    wild: f32,
    // Metres that the surface may lie above or below `height`.
    overhang: f32,
    cavernous: f32,
    // 1 where caves may break through their roof.
    roofless: f32,
    // The weights of meadow, forest and heath, and how much the mountain biome covers them.
    lowland: vec3f,
    alpine: f32,
    wobble: f32,
    openness: f32,
    warp: vec2f,
    // Noises with features of about 230, 64 and 14 m.
    noises: vec3f,
}

// `source_column` leaves its column's Land here, for `source_density` to read.
var<private> land: Land;

// 1 at `centre`, and 0 from `radius` away.
fn bump(place: vec2f, centre: vec2f, radius: f32) -> f32 {
    return 1.0 - smoothstep(0.0, radius, distance(place, centre));
}

// Whatever the seed, the origin is a meadow above a bay, with a range of mountains to the north.
fn near_home(place: vec2f) -> f32 {
    return bump(place * vec2f(0.8, 1.0), vec2f(0.0, -150.0), 1500.0);
}

fn in_home_range(place: vec2f) -> f32 {
    return bump(place * vec2f(0.42, 1.0), vec2f(0.0, -2100.0), 1900.0);
}

// Positive on land.
fn continent(spot: Spot, warp: vec2f) -> f32 {
    let place = vec2f(spot.whole) + spot.fraction + warp;
    let wild = noise2(spot, 12u, 2.0 * warp, 5u).x + 0.72 - 1.7 * terrain.sea;
    return mix(wild, 0.45, saturate(1.4 * max(near_home(place), in_home_range(place))));
}

// 1 along a winding line, falling away to both sides.
fn crest(n: f32) -> f32 {
    let ridge = max(1.0 - 1.05 * sqrt(n * n + 0.002), 0.0);
    return ridge * ridge;
}

// The mountains before water has worn them, from 0 to about 1.
fn massif(spot: Spot, warp: vec2f) -> f32 {
    let place = vec2f(spot.whole) + spot.fraction + warp;
    let other = turned(spot);
    var rugged = smoothstep(-0.35, 0.6, noise2(other, 13u, turn(warp), 6u).x);
    rugged = mix(rugged, 1.0, in_home_range(place)) * (1.0 - near_home(place));
    let main = crest(noise2(spot, 11u, warp, 20u).x);
    let spur = crest(noise2(other, 11u, turn(warp), 21u).x);
    let arete = crest(noise2(spot, 9u, warp, 22u).x);
    let horn = saturate(1.0 - distance(place, vec2f(-350.0, -2150.0)) / 1100.0);
    let spine = max(main * (0.25 + 0.55 * spur), 1.25 * horn * horn + 0.1 * spur);
    let ridges = 0.1 + 0.18 * spur + min(spine, 1.0) * (0.62 + 0.1 * arete) + 0.07 * arete * (1.0 - 0.7 * spine);
    return rugged * sqrt(max(rugged, 0.0)) * ridges * smoothstep(-0.1, 0.5, continent(spot, warp));
}

// Waves in [-1, 1] whose crests run down `slope`, a cell of 2^shift metres apart; and their own slope a cell.
fn furrows(spot: Spot, shift: u32, slope: vec2f, salt: u32) -> vec3f {
    let at = locate(spot, shift, vec2f(37.0, 91.0) * f32(salt));
    let across = 2.0 * PI * vec2f(slope.y, -slope.x) * inverseSqrt(dot(slope, slope) + 0.02);
    let ease = at.fraction * at.fraction * (3.0 - 2.0 * at.fraction);
    var wave = vec2f();
    for (var corner = 0; corner < 4; corner++) {
        let offset = vec2i(corner & 1, corner >> 1u);
        let weight = 1.0 - abs(vec2f(offset) - ease);
        let phase = dot(at.fraction - vec2f(offset), across) + 1.2 * slope_at(at.whole + offset, salt).x;
        wave += weight.x * weight.y * vec2f(cos(phase), -sin(phase));
    }
    return vec3f(wave.x, wave.y * across);
}

// Gullies that branch, since each size runs down the slope that the larger ones left.
// x is the change in metres, and y how much of a rib the place is, in [-1, 1].
fn erosion(spot: Spot, first_slope: vec2f) -> vec2f {
    var slope = first_slope;
    var sum = vec2f();
    let strength = min(length(first_slope), 0.8);
    for (var octave = 0u; octave < 4u; octave++) {
        let shift = 8u - octave;
        let wave = furrows(spot, shift, slope, 30u + octave);
        let depth = strength * (0.125 - 0.014 * f32(octave));
        sum += wave.x * vec2f(depth * f32(1u << shift), 0.4 - 0.1 * f32(octave));
        slope += depth * wave.yz;
    }
    return vec2f(sum.x, sum.y * min(2.0 * strength, 1.0));
}

fn land_at(spot: Spot) -> Land {
    let other = turned(spot);
    let broad = noise2(spot, 10u, vec2f(), 1u);
    let middle = noise2(other, 9u, vec2f(), 2u);
    let small = noise2(spot, 6u, vec2f(), 3u).x;
    let tiny = noise2(other, 5u, vec2f(), 4u).x;
    let warp = 45.0 * broad.yz;

    let place = vec2f(spot.whole) + spot.fraction;
    let along_shore = (place + warp + 40.0 * middle.yz) * vec2f(0.5, 1.0);
    let bay = bump(along_shore, vec2f(40.0, -600.0), 620.0) * saturate(10.0 * terrain.sea);
    let clearing = bump(place, vec2f(), 230.0);
    let calm = 1.0 - near_home(place);
    let inland = continent(spot, warp) + (0.08 + 0.25 * calm) * broad.x + 0.15 * middle.x + 0.018 * small - 0.76 * bay;
    let ashore = smoothstep(0.02, 0.35, inland);
    let coast = select(60.0 * inland / (1.0 - inland), 32.0 * inland / (1.0 + inland), inland > 0.0);

    let step = 12.0;
    // Here, and a step along x and z. As a loop, it takes FXC a third less time.
    var bulks = vec3f();
    var probe = 0;
    while probe < 3 {
        let which = vec3i(probe) == vec3i(0, 1, 2);
        bulks = select(bulks, vec3f(massif(spot, warp + step * vec2f(which.yz))), which);
        probe++;
    }
    let bulk = bulks.x;
    let worn = erosion(spot, (bulks.yz - bulk) * (terrain.mountain_height / step));
    let mountains = (terrain.mountain_height * bulk + worn.x) * smoothstep(-0.15, 0.25, inland);
    let rugged = saturate(mountains / 200.0);

    let rolling = noise2(spot, 8u, 0.5 * warp, 7u).x;
    let knoll = 34.0 * bump(place, vec2f(0.0, 10.0), 190.0) + 12.0 * bump(place, vec2f(0.0, 60.0), 400.0);
    let hills = knoll + ashore * ((6.0 + 8.0 * calm) * (rolling + 0.75) + 2.0 * small)
        + 0.2 * tiny * (0.3 + ashore) + smoothstep(0.6, 1.0, rugged) * (3.0 * small - 2.6 * sqrt(tiny * tiny + 0.004));

    // A cliff follows one contour of its own noise, and dies out along its length.
    let ledge = noise2(spot, 9u, warp, 8u).x + 0.05 * small + 0.012 * tiny - 0.22;
    let wild = 1.0 - smoothstep(0.0, 0.5, bump(place, vec2f(0.0, -80.0), 420.0));
    let cliff = smoothstep(-0.1, 0.35, middle.x + broad.x) * smoothstep(0.03, 0.16, inland) * wild * (1.0 - rugged);
    let height = coast + mountains + hills + 22.0 * cliff * smoothstep(-0.022, 0.022, ledge);

    let overhang = OVERHANG * cliff * (1.0 - smoothstep(0.02, 0.05, abs(ledge)));
    let behind_home = bump(place, vec2f(0.0, 260.0), 200.0);
    let hollow = noise2(other, 10u, vec2f(), 9u).x + behind_home + 1.2 * terrain.caves - 0.85;
    let cavernous = smoothstep(0.0, 0.2, hollow) * saturate(20.0 * terrain.caves) * (1.0 - saturate(3.0 * clearing));
    let roofless = smoothstep(0.2, 0.35, rolling + 0.3 * small + behind_home) * (1.0 - rugged);

    let wobble = clamp(0.45 * small + 0.5 * middle.x + 0.2 * tiny - 1.2 * worn.y, -1.0, 1.0);
    let alpine = smoothstep(0.22, 0.32, (mountains - 40.0 * wobble) / max(terrain.mountain_height, 250.0));
    let groves = bump(vec2f(abs(place.x + 10.0), place.y), vec2f(165.0, -170.0), 150.0) - bump(place, vec2f(0.0, -110.0), 220.0);
    let damp = noise2(spot, 9u, warp, 10u).x * (0.4 + 0.6 * wild) + 0.2 * small + 0.8 * rugged + 1.1 * (groves - clearing);
    let wooded = smoothstep(-0.06, 0.06, damp + 1.5 * (terrain.forest - 0.45)) * saturate(20.0 * terrain.forest);
    let dry = smoothstep(0.12, 0.4, 0.6 * rolling - 0.5 * broad.x + 0.12 * small - 1.5 * clearing);
    let lowland = vec3f((1.0 - wooded) * (1.0 - dry), wooded, (1.0 - wooded) * dry);
    let openness = saturate(1.0 + rugged * (0.6 * worn.y - 0.15));
    return Land(
        height, terrain.mountain_height * bulk, rugged, cliff * (1.0 - smoothstep(0.03, 0.06, abs(ledge))), wild * ashore,
        overhang, cavernous, roofless, lowland, alpine, wobble, openness, warp, vec3f(middle.x, small, tiny),
    );
}
