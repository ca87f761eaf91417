// Grass: a small record a blade, expanded into a tapering, curved strip whose uv runs across and up it.
// `data` holds its seed (16 bits), its rank in 32nds (8) and the height that cutting left (8).

const WIDEST = 5.0;

fn generate(base: Triangle) {
    var roots = scatter(base, params.density, base.detail);
    while next_root(&roots) {
        let grass = growth(roots.position);
        let wanted = roots.weight * grass.density * picture(world_position(roots.position).xz / params.map_size).g;
        if random(roots.seed, 0u) < wanted && grass.height > 0.02 {
            let data = (roots.seed & 0xffffu) | (u32(32.0 * roots.rank) << 16u) | (u32(round(255.0 * grass.height)) << 24u);
            let instance = Instance(roots.position, roots.normal, data);
            if roots.rank < f32(base.detail + 1u) {
                emit_nearby(instance);
            } else {
                emit_instance(instance);
            }
        }
    }
}

// `scale` is of width and height. `push` bends the blade, which keeps about its length.
fn blade(point: Point, scale: vec2f, push: vec3f) -> Point {
    let luck = unpack4x8unorm(hash(point.data & 0xffffu));
    let tuft = grain(_chart(point.root), 1.6, 0.1);
    let height = params.height * (0.5 + 0.25 * luck.x + 0.25 * smoothstep(0.3, 0.7, tuft.x)) / 0.85
        * f32(point.data >> 24u) / 255.0 * scale.y;
    let turn = 2.0 * PI * luck.y;
    let up = normalize(point.up + 0.9 * _up_at(point.root) * saturate(_rise_at(point.root, point.up)));
    let axes = frame_around(up);
    let facing = axes[0] * cos(turn) + axes[2] * sin(turn);
    let lean = facing * (0.08 + 0.35 * luck.z) + push;
    let t = point.uv.y;
    let spine = direction_of(up + lean * t) * t * height;
    let half_width = 0.5 * params.width * (0.7 + 0.6 * luck.w) * scale.x * (1.0 - t * t);

    var grown = point;
    grown.position = point.root + spine + cross(up, facing) * point.uv.x * half_width;
    grown.normal = normalize(point.up + 0.4 * t * (facing + push));
    let body = mix(point.ground, params.color.rgb, params.color.a);
    let tip = mix(body * vec3f(1.55, 1.35, 1.0), params.tip_color.rgb, params.tip_color.a * (0.3 + 0.9 * tuft.y));
    grown.color = mix(body * 0.6, tip, t) * (0.85 + 0.3 * luck.w);
    return grown;
}

fn expand(point: Point) -> Point {
    return blade(point, vec2f(1.0), vec3f());
}

// A strip takes the shape of the next coarser one before that may be drawn, at 0.4 and 1.2 times the distance
// of full detail. So no blade pops, and none depends on which page it shares with which others.
fn simplified(point: Point, detail: f32) -> Point {
    let t = point.uv.y;
    let of_two = select(0.0, select(pow(0.5, 0.8), 1.0, t > 0.65), t > 0.0);
    let gone = saturate((detail - log2(vec2f(0.4, 1.2))) / 0.5 + 1.0);
    var simple = point;
    simple.uv.y = mix(mix(t, of_two, gone.x), f32(t > 0.0), gone.y);
    return simple;
}

// With distance a blade widens to stand for those that have gone, and shrinks before it goes itself.
fn animate(at_rest: Point) -> Point {
    let detail = detail_at(at_rest.root);
    let point = simplified(at_rest, detail);
    let rank = f32((point.data >> 16u) & 0xffu) / 32.0;
    let size = saturate((rank - detail) / 0.35) * sqrt(max(fade_at(point.root), 0.0));
    let gust = wind(point.root);
    let flutter = 1.0 + 0.25 * sin(4.0 * time() + f32(point.data & 0xffu));
    let push = gust * flutter + 3.5 * trample(point.root);
    var moved = blade(point, vec2f(clamp(exp2(detail), 1.0, WIDEST), 1.0) * size, push);
    // Bent blades catch the light, which is how a gust shows from afar.
    moved.color *= 1.0 + 0.35 * point.uv.y * (length(gust) - 0.4);
    moved.color = mix(moved.color, point.ground * (0.9 + 0.3 * point.uv.y), smoothstep(0.5, 2.6, detail));
    return moved;
}
