// Three perpendicular squares through each triangle's centroid, clipped to sprays of leaves.
// `data` holds the corner (2 bits), how often the squares were doubled (2) and their rank (4).

const MOST_DOUBLINGS = 2u;

fn generate(base: Triangle) {
    // Coarse ground has few triangles already, so only the rest of the thinning is done here.
    let rank = random(base.seed, 0u);
    let doublings = min(base.detail, MOST_DOUBLINGS);
    let centroid = (base.position[0] + base.position[1] + base.position[2]) / 3.0;
    if rank >= pow(0.25, f32(doublings) - f32(base.level)) || random(base.seed, 2u) >= growth(centroid).density {
        return;
    }
    let normal = direction_of(base.normal[0] + base.normal[1] + base.normal[2]);
    let centre = centroid + normal * params.inflate;
    let axes = frame_around(normal);
    let turn = 2.0 * PI * random(base.seed, 1u);
    let half = 0.5 * params.size * f32(1u << doublings);
    let x = (axes[0] * cos(turn) + axes[2] * sin(turn)) * half;
    let z = cross(x, normal);
    let data = (doublings << 2u) | (u32(16.0 * rank * pow(0.25, f32(min(base.level, doublings)))) << 4u);
    square(centre, z, x, normal, data);
    square(centre, x, normal * half, normal, data);
    square(centre, normal * half, z, normal, data);
}

fn square(centre: vec3f, u: vec3f, v: vec3f, normal: vec3f, data: u32) {
    let first = Vertex(centre - u - v, normal, data);
    let opposite = Vertex(centre + u + v, normal, data | 3u);
    emit(first, Vertex(centre + u - v, normal, data | 1u), opposite);
    emit(first, opposite, Vertex(centre - u + v, normal, data | 2u));
}

// The spray grows smoothly into its square and shrinks away before it is dropped, so nothing pops.
fn animate(point: Point) -> Point {
    let detail = min(detail_at(point.position), f32(MOST_DOUBLINGS + 1u));
    let doublings = f32((point.data >> 2u) & 3u);
    let last_detail = select(-0.5 * log2(f32(point.data >> 4u) / 16.0), 99.0, point.data < 16u);
    let present = saturate(2.0 * (ceil(last_detail + 1e-3) - detail)) * fade_at(point.position);
    let fill = min(exp2(max(detail - 1.0, 0.0) - doublings), 1.0) * present;
    var moved = point;
    moved.uv = (2.0 * vec2f(vec2u(point.data, point.data >> 1u) & vec2u(1u)) - 1.0) / max(fill, 0.02);
    return moved;
}

fn shade(pixel: Pixel) -> vec4f {
    let uv = pixel.uv + 0.2 * wind(pixel.position).xz * sin(5.0 * time() + 3.0 * pixel.position.x) * length(pixel.uv);
    let around = atan2(uv.y, uv.x + 1e-6) * 3.5;
    let leaf = 0.35 + 0.6 * (1.0 - abs(sin(around)));
    let color = mix(pixel.color, params.color.rgb, params.color.a) * (0.6 + 0.7 * min(length(uv), 1.0));
    return vec4f(color, f32(length(uv) < leaf));
}
