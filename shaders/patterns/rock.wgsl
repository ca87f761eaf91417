// Bedded rock: strata that jut out as ledges, broken into tilted slabs, with cracks and lichen.

fn texel(uv: vec2f) -> Texel {
    let broad = fractal(uv, vec2f(3.0), 1u);
    let fine = fractal(uv, vec2f(24.0, 40.0), 10u);
    let bent = uv + vec2f(0.012, 0.014) * broad.xy + 0.0022 * fine.xy;

    // The beds differ in thickness, and a crack between slabs ends at its bed.
    let level = 7.0 * bent.y + 0.42 * waves(bent, vec2f(2.0, 7.0), 20u).x;
    let bed = luck_of(vec2f(0.0, floor(level)), vec2f(7.0), 21u);
    let down = fract(level);
    let slab = cell_at(bent + vec2f(bed.x, 0.0), vec2f(5.0, 4.0), 22u);
    let chip = cell_at(bent + 0.004 * fine.zw, vec2f(13.0, 30.0), 23u);
    let sheets = waves(bent, vec2f(5.0, 110.0), 24u);

    let open = smoothstep(-0.35, 0.25, broad.z + 0.5 * fine.z);
    let joint = min(1.0 - down, 1.5 * down) / (0.03 + 0.1 * open * bed.y);
    let crack = slab.border / (0.004 + 0.03 * saturate(0.4 + broad.w));
    let gap = 1.0 - smoothstep(0.0, 1.0, min(joint + 1.0 - open, crack + saturate(-3.0 * broad.w)));
    let ledge = sqrt(smoothstep(0.0, 0.3, down)) * smoothstep(1.0, 0.9, down) * (0.2 + 0.8 * open);
    let tilt = dot(slab.offset, slab.luck.xy - 0.5) * smoothstep(0.0, 0.05, slab.border);
    let chipped = (dot(chip.offset, chip.luck.xy - 0.5) + 0.3 * chip.luck.z) * smoothstep(0.0, 0.12, chip.border);
    let rise = 0.013 * ledge * (0.4 + bed.z) + 0.06 * tilt + 0.011 * chipped + 0.0008 * sheets.x + 0.0016 * fine.x - 0.004 * gap;

    var color = mix(vec3f(0.5, 0.5, 0.51), vec3f(0.6, 0.55, 0.48), saturate(0.8 * bed.w + 0.4 * broad.y));
    color *= 0.9 + 0.14 * slab.luck.z + 0.09 * chip.luck.w + 0.05 * sheets.y + 0.07 * fine.y;
    color *= (1.0 - 0.55 * gap) * (1.0 - 0.2 * open * smoothstep(0.35, 0.0, down));
    let lichen = smoothstep(0.55, 0.7, 0.7 * fine.w + 0.6 * broad.x) * (1.0 - gap);
    color = mix(color, vec3f(0.6, 0.62, 0.45), 0.6 * lichen);
    return Texel(color, 0.85, 0.42 + 0.16 * ledge + 0.25 * tilt + 0.15 * chipped - 0.25 * gap, rise);
}
