// Bedded rock: chiselled blocks of two sizes, with cracks between them, fine layers and lichen.

struct Block { rise: f32, lead: f32, luck: vec4f }

// The highest of some overlapping blocks, each with a tilted top and eight bevels. `lead` is 0 where two meet.
fn block_at(uv: vec2f, cells: vec2f, salt: u32) -> Block {
    var top = Block(-9.0, 0.0, vec4f());
    var second = -9.0;
    for (var i = 0; i < 9; i++) {
        let cell = floor(uv * cells) + vec2f(f32(i % 3 - 1), f32(i / 3 - 1));
        let place = luck_of(cell, cells, salt);
        let luck = luck_of(cell, cells, salt + 100u);
        let offset = uv * cells - cell - 0.15 - 0.7 * place.xy;
        let away = abs(offset + vec2f(1.1, 0.35) * (place.zw - 0.5) * offset.yx);
        let out = max(max(away.x, away.y), 0.68 * (away.x + away.y));
        let rise = 0.3 * luck.z + 0.9 * dot(offset, luck.xy - 0.5) - 0.08 * out - 2.2 * max(out - 0.45 - 0.25 * luck.w, 0.0);
        second = max(second, min(rise, top.rise));
        if rise > top.rise {
            top = Block(rise, 0.0, luck);
        }
    }
    top.lead = top.rise - second;
    return top;
}

fn texel(uv: vec2f) -> Texel {
    let broad = fractal(uv, vec2f(3.0), 1u);
    let fine = fractal(uv, vec2f(32.0, 48.0), 10u);
    let bent = uv + 0.004 * broad.xy + 0.0009 * fine.xy;
    let slab = block_at(bent, vec2f(4.0, 5.0), 22u);
    let chip = block_at(bent, vec2f(13.0, 18.0), 23u);
    let layers = waves(bent + slab.luck.xy, vec2f(6.0, 120.0), 24u);

    let chipped = 0.25 + 0.75 * smoothstep(-0.3, 0.3, broad.z);
    let crack = smoothstep(0.05, 0.0, slab.lead) * smoothstep(-0.3, 0.2, broad.w);
    let rise = 0.06 * slab.rise + 0.016 * chipped * chip.rise + 0.0002 * layers.x + 0.0007 * fine.x - 0.003 * crack;

    var color = mix(vec3f(0.56, 0.56, 0.57), vec3f(0.65, 0.6, 0.53), saturate(0.7 * slab.luck.x + 0.5 * broad.y));
    color *= (0.93 + 0.14 * slab.rise + 0.07 * chip.luck.w + 0.025 * layers.y + 0.05 * fine.y) * (1.0 - 0.35 * crack);
    let lichen = smoothstep(0.56, 0.64, 0.7 * fine.w + 0.6 * broad.x) * (1.0 - crack);
    color = mix(color, vec3f(0.68, 0.69, 0.5), 0.6 * lichen);
    return Texel(color, 0.85, 0.48 + 0.3 * slab.rise + 0.1 * chip.rise, rise);
}
