// Stones of three sizes on grit, with moss between them.

fn texel(uv: vec2f) -> Texel {
    let broad = fractal(uv, vec2f(5.0), 1u);
    let grit = fractal(uv, vec2f(64.0), 10u);
    let moss = smoothstep(-0.2, 0.3, broad.x + 0.4 * grit.z);
    let color = mix(vec3f(0.46, 0.43, 0.38), vec3f(0.4, 0.45, 0.26), moss) * (1.0 + 0.2 * grit.x);
    var made = Texel(color, 1.0, 0.42 + 0.1 * broad.y, 0.01 * broad.y + 0.001 * grit.y);
    for (var cells = 63u; cells >= 7u; cells /= 3u) {
        made = with_stones(made, uv, f32(cells), 0.3 + f32(cells) / 180.0, vec3f(0.56, 0.55, 0.53));
    }
    return made;
}
