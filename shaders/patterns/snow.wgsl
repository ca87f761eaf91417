// Snow that the wind has carved into drifts, sharp ridges and fine ripples.

fn texel(uv: vec2f) -> Texel {
    let broad = fractal(uv, vec2f(3.0), 1u);
    let bent = uv + 0.035 * broad.xy;
    let ridges = waves(bent, vec2f(4.0, 13.0), 10u) + 0.3 * waves(bent, vec2f(11.0, 31.0), 11u);
    let crest = 1.0 - sqrt(ridges.x * ridges.x + 0.002);
    let crust = smoothstep(0.1, 0.22, ridges.y);
    let ripple = sin(2.0 * PI * (34.0 * bent.x + 9.0 * bent.y + 1.1 * ridges.z)) * smoothstep(0.15, 0.6, broad.z);
    let grains = waves(uv, vec2f(200.0), 20u);
    let rise = 0.03 * broad.w + 0.013 * crest * crest + 0.003 * crust + 0.0003 * ripple + 0.00014 * grains.x;
    let color = mix(vec3f(0.89, 0.92, 0.98), vec3f(0.96, 0.97, 0.99), saturate(0.6 * crest + 0.4 * crust));
    return Texel(color, 0.85, 0.45 + 0.12 * broad.w + 0.06 * crest, rise);
}
