// Copies of a model. `data` holds a copy's seed (24 bits) and the height that cutting left (8).
// engine/props/copies.py works out the same turn and size. plain_models.wgsl or woodland.wgsl follows.

// From 0 on bare ground to 1 within a patch. Scatters with one `map_size` share their patches.
fn in_patch(position: vec3f) -> f32 {
    let place = _chart(position);
    let level = noise(vec3f(place.x, 0.0, place.y), 0.5 * params.map_size);
    return saturate(5.0 * (smoothstep(0.12, 0.88, level) - params.patchiness) + 1.0 - params.patchiness);
}

fn generate(base: Triangle) {
    var roots = scatter(base, params.density, 0u);
    while next_root(&roots) {
        let grass = _copy_growth(roots.position, roots.seed, params.sparse > 0.0);
        let wanted = roots.weight * grass.density * picture(world_position(roots.position).xz / params.map_size).g;
        let kept = mix(1.0, grass.height, params.cuttable);
        if random(roots.seed, 0u) < wanted * in_patch(roots.position) && kept > 0.3 {
            emit_instance(Instance(roots.position, roots.normal, (roots.seed & 0xffffffu) | (u32(round(255.0 * kept)) << 24u)));
        }
    }
}

fn luck_of(point: Point) -> vec4f {
    return unpack4x8unorm(hash(point.data & 0xffffffu));
}

fn posed(point: Point) -> Point {
    let luck = luck_of(point);
    let axes = frame_around(direction_of(mix(_up_at(point.root), point.up, params.align)));
    let x = axes[0] * cos(2.0 * PI * luck.x) + axes[2] * sin(2.0 * PI * luck.x);
    let turn = mat3x3f(x, axes[1], cross(x, axes[1]));
    let size = mix(params.scale.x, params.scale.y, luck.y) * f32(point.data >> 24u) / 255.0;
    var placed = point;
    placed.position = point.root + turn * point.position * size;
    placed.normal = turn * point.normal;
    return placed;
}

fn swayed(point: Point, gust: vec3f) -> Point {
    let offset = point.position - point.root;
    let rise = saturate(_rise_at(point.root, offset) / params.height);
    let beat = 0.8 + 0.3 * sin(1.7 * time() + f32(point.data & 0xffu) + offset.x);
    let push = params.sway * beat * gust + params.cuttable * min(4.0 * params.sway, 0.8) * trample(point.root);
    var moved = point;
    moved.position = point.root + (offset + push * rise * rise * params.height) * smoothstep(0.0, 0.5, fade_at(point.root));
    return moved;
}
