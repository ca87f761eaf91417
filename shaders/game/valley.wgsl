// The ground: a valley that runs south from a crag to a lake. The game appends the places of valley.py.

fn density(p: vec3f) -> f32 {
    let level = vec3f(p.x, 0.0, p.z);
    let rough = noise(p * vec3f(1.0, 1.8, 1.0), 4.0) - 0.5;
    var ground = meadow(level) + hills(level) + 2.5 * rough * smoothstep(42.0, 50.0, -p.z);

    // A landslide lies across the stream's bed, which starts in a basin and ends in the pond.
    let basin = 1.0 - smoothstep(1.5, 3.5, distance(p.xz, SPRING.xz));
    ground -= 1.5 * max(1.0 - smoothstep(0.8, 2.4, from_stream(p)), basin);
    ground += (4.2 + 1.5 * rough) * (1.0 - smoothstep(0.25, 1.0, from_slide(p)));
    ground = mix(POND.y, ground, smoothstep(3.0, 7.0, length((p.xz - POND.xz) * vec2f(0.9, 1.0))));
    let gully = abs(p.z - GULLY.z + 0.1 * p.x * sin(0.1 * p.x)) + rough;
    ground = mix(ground, min(ground, GULLY.y + 0.2 * p.x), smoothstep(-5.5, -2.0, -gully) * smoothstep(-50.0, -30.0, -p.x));

    // The dam has a breach as deep as the pond, and a race that leads over the wheel.
    let breach = notch(p - BREACH, 0.7 + 0.3 * (p.y - BREACH.y) + rough);
    let cuts = max(breach, notch(p - RACE, 0.75));
    let geode = max(distance(p, GEODE) - 4.5 + 2.0 * rough, GEODE.y - 1.6 - p.y);
    return min(max(ground - p.y, -from_dam(p)), min(-cuts, geode));
}

// Terraces: above the gully, below it, round the pond, and the shore.
fn meadow(p: vec3f) -> f32 {
    let shore = smoothstep(21.0, 23.0 + 2.0 * clamp(abs(p.x) - 8.0, 0.0, 9.0), p.z);
    let upper = 12.0 + saturate((-26.0 - p.z) / 16.0) - 3.5 * smoothstep(-12.0, 12.0, p.z);
    return upper - 6.5 * shore - 6.0 * smoothstep(26.0, 64.0, p.z);
}

fn hills(p: vec3f) -> f32 {
    let crag = 12.0 * smoothstep(45.0, 52.0, -p.z) * (1.0 - smoothstep(25.0, 60.0, abs(p.x)));
    let knolls = 5.0 * noise(p, 22.0) * smoothstep(8.0, 40.0, abs(p.x)) * smoothstep(-60.0, -20.0, -p.z);
    let lake = -22.0 * smoothstep(28.0, 80.0, 0.8 * min(p.z + 25.0, 0.0) - p.x);
    let ridges = 1.0 - abs(2.0 * noise(p, 170.0) - 1.0) + 0.35 * noise(p, 60.0) + 0.1 * noise(p, 19.0);
    return crag + knolls + lake + 110.0 * ridges * smoothstep(70.0, 380.0, distance(p.xz, vec2f(-40.0, 30.0)));
}

// Metres inside a cutting that runs north and south.
fn notch(offset: vec3f, half_width: f32) -> f32 {
    return min(min(half_width - abs(offset.x), 5.0 - abs(offset.z)), min(offset.y, 4.0 - offset.y));
}
