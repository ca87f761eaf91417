// Raises a tessellation along its normals. Follows tessellate.wgsl, and `displace` from the user or displace.wgsl.
// A point's height depends on its position, normal and weight alone, which neighbours agree on.

// The weights at which the relief has come down to the ground, and at which it ends. It has one material's
// colour, so it stays clear of where the ground has much of another's.
const FOOT = 0.7;
const RIM = 0.6;

// Projected from three sides as a material's texture is, so that the two line up.
fn mapped(position: vec3f, normal: vec3f) -> f32 {
    let p = position * params.repeats;
    var w = normal * normal;
    w *= w * w;
    return dot(vec3f(picture(vec2f(p.z, -p.y)).g, picture(p.xz).g, picture(vec2f(p.x, -p.y)).g), w) / (w.x + w.y + w.z);
}

fn surface_point(a: Corner, b: Corner, c: Corner, w: vec3f) -> Vertex {
    var point = smooth_point(a, b, c, w);
    let axes = frame_around(direction_of(point.normal));
    // At the point, then a step to each side. A loop compiles the hook once.
    var heights = vec3f();
    for (var i = 0u; i < 5u; i++) {
        let way = vec2f(vec2(i == 1u, i == 3u)) - vec2f(vec2(i == 2u, i == 4u));
        let at = point.position + params.step * (way.x * axes[0] + way.y * axes[2]);
        let height = clamp(displace(at, axes[1], params.height * mapped(at, axes[1])), 0.0, params.height);
        heights += height * vec3f(way.x, f32(i == 0u), way.y);
    }
    heights *= smoothstep(FOOT, 1.0, dot(vec3f(a.weight, b.weight, c.weight), w));
    point.position += heights.y * axes[1];
    point.normal = axes * vec3f(-heights.x, 2.0 * params.step, -heights.z);
    return point;
}

// A chunk of another level has other ground, so the two reliefs cannot meet. Each is closed by a skirt
// down to its own ground, which a neighbour of the same level hides.
fn add_skirts(base: Triangle, levels: vec3f) {
    var edge = 0;
    var i = 0;
    var top: Vertex;
    var foot: Vertex;
    // One loop for all three edges, as in `tessellate`.
    while edge < 3 && all(levels > vec3f()) {
        let cut = cut_for(levels[edge], params.spacing);
        if !base.border[edge] || i > cut.count {
            edge++;
            i = 0;
            continue;
        }
        let offset = offset_in(cut, i);
        let next_top = ring_point(side_of(base, edge), 0.0, offset);
        var next_foot = next_top;
        next_foot.position = mix(base.position[edge], base.position[(edge + 1) % 3], 0.5 + offset);
        if i > 0 {
            emit(top, foot, next_foot);
            emit(top, next_foot, next_top);
        }
        top = next_top;
        foot = next_foot;
        i++;
    }
}

fn generate(base: Triangle) {
    let levels = levels_of(base);
    tessellate(base, levels, params.spacing);
    add_skirts(base, levels);
}

// A vertex has no room for its own height, so the whole relief sinks into the ground with distance.
fn animate(point: Point) -> Point {
    var sunk = unpacked(point);
    sunk.position -= point.normal * 1.5 * params.height * (1.0 - fade_at(point.position));
    return sunk;
}

fn shade(pixel: Pixel) -> vec4f {
    return vec4f(pixel.ground, f32(pixel.uv.x > RIM));
}
