// The game's ground: a round hill with bumps, in a sea that is shallow enough to wade.

fn density(p: vec3f) -> f32 {
    let level = vec3f(p.x, 0.0, p.z);
    let land = 1.0 - smoothstep(8.0, 56.0, length(level) + 14.0 * (noise(level, 24.0) - 0.5));
    return -1.3 + land * (5.5 + 4.0 * noise(level + 70.0, 16.0)) - p.y;
}
