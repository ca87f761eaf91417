// A geoshader: crystals that stand out of the ore. Its model is an octahedron.

fn generate(base: Triangle) {
    var roots = scatter(base, 7.0, 0u);
    while next_root(&roots) {
        if random(roots.seed, 0u) < roots.weight {
            emit_instance(Instance(roots.position, roots.normal, roots.seed));
        }
    }
}

fn expand(point: Point) -> Point {
    let dice = unpack4x8unorm(hash(point.data));
    let axes = frame_around(direction_of(point.up + dice.xyz - 0.5));
    var placed = point;
    placed.position = point.root + axes * (point.position * vec3f(0.13, 0.55, 0.13) * (0.4 + dice.w));
    placed.normal = axes * point.normal;
    placed.color = mix(params.foot, params.tip, saturate(point.position.y)) * (1.5 + point.position.x);
    placed.openness = 1.0;
    return placed;
}
