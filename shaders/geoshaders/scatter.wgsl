// Copies of a model. `data` holds a copy's seed (24 bits) and the height that cutting left (8).
// engine/props/copies.py works out the same turn and size.

fn generate(base: Triangle) {
    var roots = scatter(base, params.density, 0u);
    while next_root(&roots) {
        let grass = _copy_growth(roots.position, roots.seed, params.sparse > 0.0);
        let wanted = roots.weight * grass.density * picture(world_position(roots.position).xz / params.map_size).g;
        let kept = mix(1.0, grass.height, params.cuttable);
        if random(roots.seed, 0u) < wanted && kept > 0.3 {
            emit_instance(Instance(roots.position, roots.normal, (roots.seed & 0xffffffu) | (u32(round(255.0 * kept)) << 24u)));
        }
    }
}

fn expand(point: Point) -> Point {
    let luck = unpack4x8unorm(hash(point.data & 0xffffffu));
    let axes = frame_around(direction_of(mix(vec3f(0.0, 1.0, 0.0), point.up, params.align)));
    let x = axes[0] * cos(2.0 * PI * luck.x) + axes[2] * sin(2.0 * PI * luck.x);
    let turn = mat3x3f(x, axes[1], cross(x, axes[1]));
    let size = mix(params.scale.x, params.scale.y, luck.y) * f32(point.data >> 24u) / 255.0;
    var placed = point;
    placed.position = point.root + turn * point.position * size;
    placed.normal = turn * point.normal;
    // Of a built-in model, only the parts with a uv take the colour: leaves and petals, not stems.
    let dyed = params.color.a * max(f32(any(point.uv != vec2f())), 1.0 - params.built_in);
    let stand = grain(point.root.xz, 40.0, 2.0).z + 0.6 * luck.z - 0.8;
    let leafy = saturate(2.0 - 2.0 * point.color.b / max(point.color.g, 1e-4));
    let tint = (0.85 + 0.3 * luck.w) * (1.0 + stand * leafy * vec3f(1.1, 0.35, -0.2));
    placed.color = mix(point.color, params.color.rgb, dyed) * mix(vec3f(1.0), tint, params.built_in);
    return placed;
}

fn animate(point: Point) -> Point {
    let offset = point.position - point.root;
    let rise = saturate(offset.y / params.height);
    let beat = 0.8 + 0.3 * sin(1.7 * time() + f32(point.data & 0xffu) + offset.x);
    let push = params.sway * beat * wind(point.root) + params.cuttable * min(4.0 * params.sway, 0.8) * trample(point.root);
    var moved = point;
    moved.position = point.root + (offset + push * rise * rise * params.height) * smoothstep(0.0, 0.5, fade_at(point.root));
    return moved;
}
