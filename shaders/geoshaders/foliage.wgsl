// Clips a built-in model's cards to clusters of leaves. Follows plain_models.wgsl.
// A card's uv runs from -1 to 1; solid parts have a uv near 0.

fn shade(pixel: Pixel) -> vec4f {
    let row = floor(pixel.uv.y * 3.0);
    let p = vec2f(pixel.uv.x * 3.0 + 0.5 * row, pixel.uv.y * 3.0);
    let luck = unpack4x8unorm(hash(u32(floor(p.x) + 16.0 * row + 99.0)));
    let within = fract(p) - 0.5;
    let along = normalize(luck.xy - 0.499);
    let lengthwise = dot(within, along);
    let leaf = abs(dot(within, vec2f(-along.y, along.x))) < 0.36 - 1.25 * lengthwise * lengthwise;
    let from_centre = length(pixel.uv - within / 3.0);
    let kept = length(pixel.uv) < 0.3 || (leaf && from_centre < 0.92);
    return vec4f(pixel.color * select(1.0, 0.85 + 0.45 * luck.z, length(pixel.uv) > 0.1), f32(kept));
}
