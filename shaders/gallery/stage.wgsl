// The gallery's ground: a floor, with two rows of four mounds.

fn density(p: vec3f) -> f32 {
    let pitch = vec2f(7.0, 10.0);
    let middle = (clamp(floor(p.xz / pitch), vec2f(-2.0, -1.0), vec2f(1.0, 0.0)) + 0.5) * pitch;
    let mound = 2.9 - distance(p, vec3f(middle.x, -1.1, middle.y));
    let level = 0.01 - p.y;
    let fillet = max(1.0 - abs(level - mound), 0.0);
    return max(level, mound) + 0.25 * fillet * fillet;
}
