// Sand in ripples that fork and fade, with pebbles.

fn texel(uv: vec2f) -> Texel {
    let broad = fractal(uv, vec2f(3.0), 1u);
    let bends = waves(uv + 0.05 * broad.zw, vec2f(7.0), 5u);
    let grains = waves(uv, vec2f(256.0), 10u);
    let phase = 2.0 * PI * (dot(uv, vec2f(6.0, 17.0)) + 0.9 * broad.x + 0.4 * bends.x);
    // The lee side is the steeper.
    let ripple = sin(phase + 0.55 * sin(phase)) * saturate(0.65 + 0.5 * broad.y + 0.3 * bends.y);
    let color = vec3f(0.84, 0.76, 0.59) * (1.0 + 0.03 * ripple + 0.04 * grains.x + 0.025 * broad.z);
    var made = Texel(color, 1.0, 0.48 + 0.04 * ripple + 0.12 * broad.w, 0.0036 * ripple + 0.006 * broad.w + 0.00016 * grains.y);
    for (var cells = 54u; cells >= 18u; cells /= 3u) {
        made = with_stones(made, uv, f32(cells), 0.035, vec3f(0.7, 0.66, 0.6));
    }
    return made;
}
