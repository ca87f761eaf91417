// A blanket in drifts, which thins to nothing where its material ends. Follows rings.wgsl.
// `data` holds the square root of its share of the depth there (5 bits), and the ground's openness (3).

fn generate(base: Triangle) {
    let level = params.level;
    tessellate(base, vec3f(coarsened(level, base, 0), coarsened(level, base, 1), coarsened(level, base, 2)), INTEGER);
}

fn surface_point(a: Corner, b: Corner, c: Corner, w: vec3f) -> Vertex {
    let flat = mat3x3f(a.position, b.position, c.position) * w;
    let normal = direction_of(mat3x3f(a.normal, b.normal, c.normal) * w);
    let cover = smoothstep(0.0, 1.0, dot(vec3f(a.weight, b.weight, c.weight), w));
    let drift = noise(flat, 2.5);
    let slope = vec3f(noise(flat + vec3f(0.5, 0.0, 0.0), 2.5) - drift, 0.0, noise(flat + vec3f(0.0, 0.0, 0.5), 2.5) - drift);
    let thickness = cover * (0.4 + 0.6 * drift);
    let tilted = normal - 1.2 * min(params.depth, 1.0) * cover * slope;
    let steps = vec2u(round(vec2f(31.0 * sqrt(max(thickness, 0.0)), 7.0 * dot(vec3f(a.openness, b.openness, c.openness), w))));
    return Vertex(flat + normal * params.depth * thickness, tilted, steps.x | (steps.y << 5u));
}

fn animate(point: Point) -> Point {
    var moved = point;
    moved.uv.x = f32(point.data & 31u) / 31.0;
    moved.openness = max(f32(point.data >> 5u) / 7.0, 0.05);
    moved.position -= point.normal * params.depth * moved.uv.x * moved.uv.x * (1.0 - fade_at(point.position));
    return moved;
}

// Its rim follows a line of equal thickness, which hides the edges of the ground's triangles.
fn shade(pixel: Pixel) -> vec4f {
    return vec4f(mix(pixel.color, params.color.rgb, params.color.a), f32(pixel.uv.x > 0.2));
}
