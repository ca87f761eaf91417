// A geoshader: curved thorns, of which mowing leaves stumps.

fn generate(base: Triangle) {
    var roots = scatter(base, params.density, 0u);
    while next_root(&roots) {
        if random(roots.seed, 0u) < roots.weight && roots.normal.y > 0.8 {
            // The low byte carries how much of its height is left.
            let left = u32(255.0 * growth(roots.position).height);
            emit_instance(Instance(roots.position, roots.normal, (roots.seed << 8u) | left));
        }
    }
}

// The model is a cone along z, from 0 to 1.
fn expand(point: Point) -> Point {
    let seed = point.data >> 8u;
    let left = f32(point.data & 255u) / 255.0;
    let up = point.position.z * left;
    let curl = vec3f(random(seed, 1u) - 0.5, 0.0, random(seed, 2u) - 0.5) * 1.6 * up * up;
    var placed = point;
    placed.position = point.root + vec3f(point.position.y, up * (0.7 + random(seed, 3u)), point.position.x) + curl;
    placed.normal = point.normal.yzx;
    placed.color = mix(params.foot, params.tip, up);
    return placed;
}

fn animate(point: Point) -> Point {
    var moved = point;
    let push = 0.15 * wind(point.root) + 0.5 * trample(point.root);
    moved.position += push * (point.position.y - point.root.y);
    return moved;
}
