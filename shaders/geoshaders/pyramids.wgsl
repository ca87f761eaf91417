// Three flat faces from each triangle's edges to an apex above its centroid.
// `data` is 0 at the foot. At the apex it is the way that it rose, roughly, to sink along with distance.

const ANGLE_STEP = PI / 8.0;

fn generate(base: Triangle) {
    let p = base.position;
    let up = direction_of(base.normal[0] + base.normal[1] + base.normal[2]);
    let apex = (p[0] + p[1] + p[2]) / 3.0 + up * params.height;
    let angles = vec2u(round(vec2f(atan2(length(up.xz), up.y), atan2(up.z, up.x + 1e-9) + 2.0 * PI) / ANGLE_STEP));
    let rose = ((angles.x + 1u) << 4u) | (angles.y & 15u);
    face(p[0], p[1], apex, rose);
    face(p[1], p[2], apex, rose);
    face(p[2], p[0], apex, rose);
}

fn face(a: vec3f, b: vec3f, apex: vec3f, rose: u32) {
    let normal = cross(b - a, apex - a);
    emit(Vertex(a, normal, 0u), Vertex(b, normal, 0u), Vertex(apex, normal, rose));
}

fn animate(point: Point) -> Point {
    let angles = vec2f(f32(point.data >> 4u) - 1.0, f32(point.data & 15u)) * ANGLE_STEP;
    let up = vec3f(sin(angles.x) * cos(angles.y), cos(angles.x), sin(angles.x) * sin(angles.y));
    // It ends below the ground, which then hides the shading of its faces too.
    let sunk = 1.0 - fade_at(point.position);
    var moved = point;
    moved.position -= up * f32(point.data != 0u) * (params.height + 0.5 * abs(params.height)) * sunk;
    return moved;
}

fn shade(pixel: Pixel) -> vec4f {
    return vec4f(mix(pixel.color, params.color.rgb, params.color.a), 1.0);
}
