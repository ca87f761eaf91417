// Three faces from each triangle's edges to an apex above its centroid. `data` marks the apex.

fn generate(base: Triangle) {
    let p = base.position;
    let up = direction_of(base.normal[0] + base.normal[1] + base.normal[2]);
    let apex = (p[0] + p[1] + p[2]) / 3.0 + up * params.height;
    face(p[0], p[1], apex, up);
    face(p[1], p[2], apex, up);
    face(p[2], p[0], apex, up);
}

// The apex keeps the direction it rose in, to sink along it with distance.
fn face(a: vec3f, b: vec3f, apex: vec3f, up: vec3f) {
    let normal = cross(b - a, apex - a);
    emit(Vertex(a, normal, 0u), Vertex(b, normal, 0u), Vertex(apex, up, 255u));
}

fn animate(point: Point) -> Point {
    var moved = point;
    moved.position -= point.normal * params.height * point.uv.x * (1.0 - fade_at(point.position));
    return moved;
}

fn shade(pixel: Pixel) -> vec4f {
    return vec4f(mix(pixel.color, params.color.rgb, params.color.a), 1.0);
}
