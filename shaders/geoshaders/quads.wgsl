// Three perpendicular squares through each triangle's centroid, clipped to sprays of leaves.
// `data` holds the normal, finer than a stored one (22 bits), a turn about it (5) and the spray's rank (5).

const MOST_DOUBLINGS = 2.0;
const RANK_STEPS = 8.0;
// Steps in half a turn.
const ANGLE_STEPS = 1024.0;

fn generate(base: Triangle) {
    // One spray in four outlasts each level of detail. Coarse ground has that many fewer triangles already.
    let luck = min(-0.5 * log2(1.0 - random(base.seed, 0u)), MOST_DOUBLINGS + 1.0);
    let rank = u32(RANK_STEPS * min(luck + f32(base.level), MOST_DOUBLINGS + 1.0));
    let centroid = (base.position[0] + base.position[1] + base.position[2]) / 3.0;
    let kept = f32(rank) >= RANK_STEPS * min(f32(base.detail), MOST_DOUBLINGS);
    if kept && random(base.seed, 2u) < growth(centroid).density {
        let n = direction_of(base.normal[0] + base.normal[1] + base.normal[2]);
        // Drivers disagree on atan2 where an argument is zero.
        let angles = vec2f(0.5 * PI - atan2(n.y + 1e-9, length(n.xz) + 1e-9), atan2(n.z + 1e-9, n.x + 1e-9) + 2.0 * PI);
        let steps = vec2u(round(angles * (ANGLE_STEPS / PI))) & vec2u(2047u);
        let data = steps.x | (steps.y << 11u) | ((hash(base.seed) & 31u) << 22u) | (rank << 27u);
        emit_instance(Instance(centroid + n * params.inflate, n, data));
    }
}

fn expand(point: Point) -> Point {
    let angles = vec2f(vec2u(point.data, point.data >> 11u) & vec2u(2047u)) * (PI / ANGLE_STEPS);
    // A GPU's sine is good to three digits only, hence the normalising.
    let up = normalize(vec3f(sin(angles.x) * cos(angles.y), cos(angles.x), sin(angles.x) * sin(angles.y)));
    let axes = frame_around(up);
    let turn = f32((point.data >> 22u) & 31u) * (PI / 64.0);
    let x = normalize(axes[0] * cos(turn) + axes[2] * sin(turn));
    var placed = point;
    placed.position = point.root + mat3x3f(x, up, cross(x, up)) * point.position * params.size;
    placed.normal = up;
    placed.color = mix(point.ground, params.color.rgb, params.color.a) * (0.85 + 0.3 * random(point.data, 0u));
    return placed;
}

// With distance a spray widens to stand for those that have gone, and shrinks before it goes itself.
fn animate(point: Point) -> Point {
    let detail = clamp(detail_at(point.root), 0.0, MOST_DOUBLINGS);
    let last = f32((point.data >> 27u) + 1u) / RANK_STEPS;
    let present = select(saturate((last - detail) / min(last, 0.4)), 1.0, last > MOST_DOUBLINGS);
    let offset = (point.position - point.root) * exp2(detail) * present * fade_at(point.root);
    let beat = 0.6 + 0.4 * sin(3.0 * time() + f32(point.data & 0xffu));
    var moved = point;
    moved.position = point.root + offset + 0.2 * beat * wind(point.root) * dot(offset, point.up);
    return moved;
}

fn shade(pixel: Pixel) -> vec4f {
    let flutter = sin(5.0 * time() + 3.0 * pixel.position.x + 2.0 * pixel.position.z);
    let uv = pixel.uv + 0.12 * wind(pixel.position).xz * flutter * length(pixel.uv);
    let out = length(uv);
    // Seven pointed leaves, each lighter on one side of its midrib.
    let around = atan2(uv.y, uv.x + 1e-6) * (3.5 / PI);
    let across = (fract(around) - 0.5) * out;
    let half_width = 0.85 * out * (0.97 - out);
    let shading = (0.7 + 0.55 * out) * select(0.92, 1.08, across > 0.0);
    return vec4f(pixel.color * mix(shading, 1.0, smoothstep(1.0, 3.0, detail_at(pixel.position))), f32(abs(across) < half_width));
}
