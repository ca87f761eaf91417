// Three flat faces from each triangle's edges to an apex above its centroid.
// `data` holds the way that the apex rose, as two rough angles (5 and 8 values), the ground's openness (3),
// and whether this is the apex (2).

const ANGLE_STEP = PI / 4.0;

fn generate(base: Triangle) {
    let p = base.position;
    let up = direction_of(base.normal[0] + base.normal[1] + base.normal[2]);
    let apex = (p[0] + p[1] + p[2]) / 3.0 + up * params.height;
    // Drivers disagree on atan2 where an argument is zero.
    let turns = atan2(up.yz + 1e-9, vec2f(length(up.xz), up.x) + 1e-9);
    let angles = vec2u(round(vec2f(0.5 * PI - turns.x, turns.y + 2.0 * PI) / ANGLE_STEP));
    let openness = u32(round((base.openness[0] + base.openness[1] + base.openness[2]) / 1.5));
    let data = ((angles.x * 3u + openness) << 4u) | ((angles.y & 7u) << 1u);
    face(p[0], p[1], apex, data);
    face(p[1], p[2], apex, data);
    face(p[2], p[0], apex, data);
}

fn face(a: vec3f, b: vec3f, apex: vec3f, data: u32) {
    let normal = cross(b - a, apex - a);
    emit(Vertex(a, normal, data), Vertex(b, normal, data), Vertex(apex, normal, data | 1u));
}

// With distance a pyramid flattens, and ends just below the ground.
fn animate(point: Point) -> Point {
    let angles = vec2f(vec2u((point.data >> 4u) / 3u, (point.data >> 1u) & 7u)) * ANGLE_STEP;
    let up = vec3f(sin(angles.x) * cos(angles.y), cos(angles.x), sin(angles.x) * sin(angles.y));
    let sunk = 1.0 - fade_at(point.position);
    var moved = point;
    moved.position -= up * f32(point.data & 1u) * params.height * 1.12 * sunk;
    moved.normal = mix(point.normal, up, sunk);
    moved.openness = 0.1 + 0.45 * f32((point.data >> 4u) % 3u);
    return moved;
}

fn shade(pixel: Pixel) -> vec4f {
    return vec4f(mix(pixel.color, params.color.rgb, params.color.a), 1.0);
}
