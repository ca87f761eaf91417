// A geoshader of the gallery's own: each triangle becomes a tile that rides a ripple.

fn generate(base: Triangle) {
    let middle = (base.position[0] + base.position[1] + base.position[2]) / 3.0;
    var v: array<Vertex, 3>;
    for (var i = 0; i < 3; i++) {
        v[i] = Vertex(mix(middle, base.position[i], 0.85), base.normal[i], 0u);
    }
    emit(v[0], v[1], v[2]);
}

fn animate(point: Point) -> Point {
    var moved = point;
    moved.position += point.normal * params.lift * (0.6 + 0.4 * sin(4.0 * point.position.y - 2.0 * time()));
    return moved;
}

fn shade(pixel: Pixel) -> vec4f {
    return vec4f(mix(params.low, params.high, saturate(pixel.position.y / 2.2)), 1.0);
}
