// Copies of the base, stacked along its normals and carved into strands.
// `data` holds how far up its strands a copy cuts them (28 values), how many levels of detail it outlasts (3)
// and the ground's openness (3).

const MOST_HALVINGS = 2u;
const RISE_STEPS = 27.0;

fn generate(base: Triangle) {
    // The top copy always stays; each level of detail drops every other one below it.
    let stride = i32(1u << min(base.detail, MOST_HALVINGS));
    let kept = vec3f(kept_at(base.position[0]), kept_at(base.position[1]), kept_at(base.position[2]));
    for (var k = i32(params.layers); k > 0 && any(kept > vec3f()); k -= stride) {
        let rise = f32(k) / params.layers;
        let rank = min(countTrailingZeros(u32(params.layers) - u32(k)), MOST_HALVINGS);
        emit(lifted(base, 0, rise, kept.x, rank), lifted(base, 1, rise, kept.y, rank), lifted(base, 2, rise, kept.z, rank));
    }
}

fn kept_at(position: vec3f) -> f32 {
    let grass = growth(position);
    return grass.height * grass.density;
}

fn lifted(base: Triangle, corner: i32, rise: f32, kept: f32, rank: u32) -> Vertex {
    let position = base.position[corner] + base.normal[corner] * params.height * rise * kept;
    // Where the material ends, a copy is carved as if it were above every strand.
    let carved = mix(1.0, min(rise * (1.0 - 0.5 / params.layers), 0.97), base.weight[corner] * min(4.0 * kept, 1.0));
    let openness = u32(round(2.0 * base.openness[corner]));
    return Vertex(position, base.normal[corner], (u32(round(RISE_STEPS * carved)) * 3u + rank) * 3u + openness);
}

// uv.x is the copy's height. uv.y is the height that it carves at, which grows until nothing is left
// underfoot, at the geoshader's distance, and before the copy is dropped.
fn animate(point: Point) -> Point {
    let rise = f32(point.data / 9u) / RISE_STEPS;
    let rank = point.data / 3u % 3u;
    let leaving = select(saturate(detail_at(point.position) - f32(rank)), 0.0, rank == MOST_HALVINGS);
    let standing = fade_at(point.position) * (1.0 - 0.85 * length(trample(point.position)));
    var moved = point;
    moved.openness = 0.1 + 0.45 * f32(point.data % 3u);
    moved.uv = vec2f(rise, mix(min(rise / max(standing, 0.01), 1.2), 1.2, leaving * leaving));
    return moved;
}

fn shade(pixel: Pixel) -> vec4f {
    let rise = pixel.uv.x;
    let push = 0.6 * rise * wind(pixel.position) + 1.5 * trample(pixel.position);
    let root = pixel.position - (pixel.normal + push) * params.height * rise;
    let strand = noise(root, 1.0 / params.strands);
    // Strands too fine to be seen would only sparkle, so their contrast goes.
    let contrast = 1.0 - smoothstep(-1.0, 1.5, detail_at(pixel.position));
    let color = mix(pixel.color, params.color.rgb, params.color.a) * mix(1.0, mix(0.35, 1.65, rise), contrast);
    return vec4f(color, f32(strand > mix(0.15, 0.9, pixel.uv.y) && pixel.uv.y < 0.995));
}
