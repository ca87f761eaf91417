// `generate` runs once for each triangle, and what it emits stays. `animate` runs every frame.

fn generate(base: Triangle) {
    let middle = (base.position[0] + base.position[1] + base.position[2]) / 3.0;
    let luck = random(base.seed, 0u);
    let tip = middle + base.normal[0] * params.height * (luck * luck * luck);
    for (var i = 0; i < 3; i++) {
        let a = mix(middle, base.position[i], 0.5);
        let b = mix(middle, base.position[(i + 1) % 3], 0.5);
        let normal = direction_of(cross(b - a, tip - a));
        emit(Vertex(a, normal, 0u), Vertex(b, normal, 0u), Vertex(tip, normal, 255u));
    }
}

// A vertex's `data` arrives in uv.x, from 0 to 1: here it marks the tips.
fn animate(point: Point) -> Point {
    var moved = point;
    moved.color = mix(point.color, vec3f(1.0), point.uv.x);
    moved.position.y -= params.height * (1.0 - fade_at(point.position));
    return moved;
}
