// Copies of the base, stacked along its normals and carved into strands. `data` is the copy's height.

fn generate(base: Triangle) {
    // The top copy always stays; each level of detail drops every other one below it.
    let stride = i32(1u << min(base.detail, 6u));
    let kept = vec3f(kept_at(base.position[0]), kept_at(base.position[1]), kept_at(base.position[2]));
    for (var k = i32(params.layers); k > 0 && any(kept > vec3f()); k -= stride) {
        let rise = f32(k) / params.layers;
        emit(lifted(base, 0, rise, kept.x), lifted(base, 1, rise, kept.y), lifted(base, 2, rise, kept.z));
    }
}

fn kept_at(position: vec3f) -> f32 {
    let grass = growth(position);
    return grass.height * grass.density;
}

fn lifted(base: Triangle, corner: i32, rise: f32, kept: f32) -> Vertex {
    let position = base.position[corner] + base.normal[corner] * params.height * rise * kept;
    // Where the material ends, a copy is carved as if it were higher.
    let carved = mix(1.0, rise, base.weight[corner] * min(4.0 * kept, 1.0));
    return Vertex(position, base.normal[corner], u32(round(255.0 * carved)));
}

fn animate(point: Point) -> Point {
    var moved = point;
    let flat = 1.0 - fade_at(point.position) * (1.0 - 0.8 * length(trample(point.position)));
    moved.position -= point.normal * params.height * point.uv.x * flat;
    moved.uv.y = params.height * point.uv.x * (1.0 - flat);
    return moved;
}

fn shade(pixel: Pixel) -> vec4f {
    let rise = pixel.uv.x;
    let root = pixel.position - pixel.normal * pixel.uv.y - wind(pixel.position) * pixel.uv.y * rise * 0.6;
    let strand = noise(root, 1.0 / params.strands);
    let color = mix(pixel.color, params.color.rgb, params.color.a) * mix(0.55, 1.3, rise);
    return vec4f(color, f32(strand > mix(0.3, 0.88, rise) && rise < 0.999 || strand > 0.9));
}
