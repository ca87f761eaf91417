// The landscape's second edition: a geoshader for stalactites, stalagmites and coral.
// Each root has `count` spikes that lean apart by `splay`. They are `length` long, and `taper` sharpens them.

fn generate(base: Triangle) {
    var roots = scatter(base, params.density, 0u);
    while next_root(&roots) {
        let up = roots.normal.y;
        let thicket = smoothstep(0.4, 0.65, noise(roots.position * vec3f(1.0, 0.1, 1.0), 5.0));
        if abs(up) > 0.6 && random(roots.seed, 0u) < roots.weight * thicket * select(1.0, 0.35, up > 0.0) {
            let size = 0.25 + 0.75 * random(roots.seed, 1u) * random(roots.seed, 1u);
            for (var i = 0u; i < u32(params.count); i++) {
                let seed = hash(roots.seed + i);
                let lean = params.splay * (unpack4x8unorm(seed).xyz - vec3f(0.5, 0.7, 0.5));
                let shaft = size * params.length * (vec3f(0.0, select(-1.0, 0.65, up > 0.0), 0.0) + lean * vec3f(1.0, 0.3, 1.0));
                spike(roots.position, shaft, size * params.radius, seed);
            }
        }
    }
}

// The foot starts inside the rock, and a leaning spike curves back toward the vertical.
fn on_spike(root: vec3f, shaft: vec3f, foot: f32, seed: u32, ring: u32, side: u32) -> Vertex {
    let way = f32(ring) / 3.0;
    let angle = f32(side % 5u) * 0.4 * PI;
    let out = vec3f(cos(angle), 0.0, sin(angle));
    let radius = foot * pow(max(1.0 - way, 1e-4), params.taper) * (0.8 + 0.4 * random(seed, 2u + 5u * ring + side % 5u));
    let along = vec3f(way * (2.0 - way), 1.15 * way - 0.15, way * (2.0 - way));
    return Vertex(root + radius * out + along * shaft, direction_of(out + 0.3 * shaft), 85u * ring);
}

fn spike(root: vec3f, shaft: vec3f, foot: f32, seed: u32) {
    for (var i = 0u; i < 15u; i++) {
        let ring = i / 5u;
        let a = on_spike(root, shaft, foot, seed, ring, i);
        let c = on_spike(root, shaft, foot, seed, ring + 1u, i + 1u);
        emit(a, c, on_spike(root, shaft, foot, seed, ring, i + 1u));
        if ring < 2u {
            emit(a, on_spike(root, shaft, foot, seed, ring + 1u, i), c);
        }
    }
}

// Caves and the sea floor have little light from any one side, so the colour gives the shape.
fn animate(point: Point) -> Point {
    var moved = point;
    moved.color = mix(params.color, params.tip_color, point.uv.x) * (0.65 + 0.5 * dot(point.normal, vec3f(0.6, 0.5, 0.6)));
    moved.openness = params.openness;
    return moved;
}
