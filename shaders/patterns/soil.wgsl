// Crumbly earth, with roots and stones in it.

fn texel(uv: vec2f) -> Texel {
    let broad = fractal(uv, vec2f(4.0), 1u);
    let crumbs = fractal(uv, vec2f(48.0), 10u);
    let clod = cell_at(uv + 0.012 * crumbs.xy, vec2f(22.0), 20u);
    let lump = smoothstep(0.0, 0.35, clod.border) * clod.luck.x;
    let color = mix(vec3f(0.38, 0.28, 0.19), vec3f(0.5, 0.38, 0.25), saturate(0.5 + 0.6 * broad.x));
    var made = Texel(
        color * (0.9 + 0.16 * lump + 0.14 * crumbs.z), 1.0,
        0.46 + 0.14 * broad.y + 0.08 * crumbs.z, 0.018 * broad.y + 0.005 * lump + 0.0022 * crumbs.z,
    );

    // A root follows a line where a noise is zero, and tapers as it dives into the earth.
    for (var size = 1u; size <= 2u; size++) {
        let course = waves(uv + 0.02 * broad.zw + 0.002 * crumbs.xy, f32(size) * vec2f(6.0, 3.0), 30u + size);
        let width = 0.075 * smoothstep(0.05, 0.6, course.y);
        let across = abs(course.x) / max(width, 1e-5);
        let round = sqrt(saturate(1.0 - across * across));
        made.color *= 1.0 - 0.25 * smoothstep(2.4, 1.0, across);
        made.color = mix(made.color, vec3f(0.62, 0.5, 0.35) * (1.0 + 0.15 * crumbs.w), smoothstep(0.0, 0.5, round));
        made.rise += 0.05 * width * round / f32(size);
    }
    for (var cells = 30u; cells >= 10u; cells /= 3u) {
        made = with_stones(made, uv, f32(cells), 0.2, vec3f(0.55, 0.51, 0.46));
    }
    return made;
}
