// The landscape's second edition: a geoshader that hangs stalactites from ceilings, and stands stalagmites on floors.

fn generate(base: Triangle) {
    var roots = scatter(base, params.density, 0u);
    while next_root(&roots) {
        let up = roots.normal.y;
        let drips = smoothstep(0.4, 0.65, noise(roots.position * vec3f(1.0, 0.1, 1.0), 5.0));
        if abs(up) > 0.6 && random(roots.seed, 0u) < roots.weight * drips * select(1.0, 0.35, up > 0.0) {
            let size = 0.2 + 0.8 * pow(random(roots.seed, 1u), 2.0);
            spike(roots.position, size * select(vec2f(0.42, -2.6), vec2f(0.5, 1.7), up > 0.0), roots.seed);
        }
    }
}

// `size` is the foot's radius, and the tip's height. The foot starts inside the rock.
fn on_spike(root: vec3f, size: vec2f, seed: u32, ring: u32, side: u32) -> Vertex {
    let way = f32(ring) / 3.0;
    let angle = f32(side % 6u) * PI / 3.0;
    let out = vec3f(cos(angle), 0.0, sin(angle));
    let radius = size.x * pow(1.001 - way, 1.7) * (0.8 + 0.4 * random(seed, 2u + 6u * ring + side % 6u));
    let up = vec3f(0.0, size.y, 0.0);
    return Vertex(root + radius * out + (1.15 * way - 0.15) * up, direction_of(out + 0.2 * up), 85u * ring);
}

fn spike(root: vec3f, size: vec2f, seed: u32) {
    for (var i = 0u; i < 18u; i++) {
        let ring = i / 6u;
        let a = on_spike(root, size, seed, ring, i);
        let c = on_spike(root, size, seed, ring + 1u, i + 1u);
        emit(a, c, on_spike(root, size, seed, ring, i + 1u));
        if ring < 2u {
            emit(a, on_spike(root, size, seed, ring + 1u, i), c);
        }
    }
}

// They are paler toward the tip, and take the tint of the glow-worms around them.
fn animate(point: Point) -> Point {
    var moved = point;
    let colony = smoothstep(0.5, 0.8, grain(point.position.xz + 0.7 * point.position.y, 16.0, 2.0).x);
    moved.color = mix(point.ground, vec3f(0.5), point.uv.x) * vec3f(0.55, 0.95, 1.0);
    moved.openness = 0.14 + 0.15 * colony;
    return moved;
}
