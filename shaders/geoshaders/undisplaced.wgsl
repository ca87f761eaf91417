// The hooks of a Tessellate that has no height. Follows tessellate.wgsl.

fn surface_point(a: Corner, b: Corner, c: Corner, w: vec3f) -> Vertex {
    return smooth_point(a, b, c, w);
}

fn generate(base: Triangle) {
    tessellate(base, levels_of(base), params.spacing);
}

fn animate(point: Point) -> Point {
    return unpacked(point);
}

// It has one material's colour, so where that blends into another, the ground itself shows.
fn shade(pixel: Pixel) -> vec4f {
    return vec4f(pixel.ground, f32(pixel.uv.x > 0.95));
}
