// A field is positive in solid ground, and about the distance to it. `max` joins two shapes.

fn density(p: vec3f) -> f32 {
    let dunes = 3.0 * noise(vec3f(p.x, 0.0, p.z), 20.0) - 2.0 - p.y;
    // A ring stands half buried every 48 m.
    let near = p.xz - 48.0 * round(p.xz / 48.0);
    let ring = 1.5 - length(vec2f(length(vec2f(near.x, p.y)) - 12.0, near.y));
    return max(dunes, ring + 2.0 * noise(p, 4.0));
}
