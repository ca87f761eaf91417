// The low preset's way to draw the built-in cut-out models, whose leaves lie many deep. Part of render/generated.wgsl.
// Vertices work out the light and the haze, so that a pixel only multiplies by its texel.

// `corner` is that of an impostor's square, from -1 to 1, and otherwise zero.
fn lit_ahead(plain: Varyings, corner: vec2f) -> Varyings {
    var lit = Fragment(plain.position.xyz, plain.normal.xyz, plain.tint.rgb, 1.0);
#if IMPOSTOR
    lit.normal = direction_of(lit.normal) + select(vec3f(), 1.2 * corner.x * plain.right + (0.7 + 0.6 * corner.y) * plain.up, corner.x != 0.0);
#endif
#if TRANSLUCENT
    if (plain.texture.w & LETS_LIGHT_THROUGH) != 0 {
        lit = as_leaf(lit);
    }
#endif
    let position = seen_from_eye(lit.position);
    let light = illuminated(vec3f(1.0), position, normalize(turned(lit.normal)), plain.color.w, 0.5);
    var out = plain;
    out.color = as_seen(light * plain.color.rgb * (1.0 - plain.tint.a), position);
    out.tint = as_seen(light * mix(plain.color.rgb, lit.color, plain.tint.a), position) - out.color;
    return out;
}

@fragment
fn fragment_main(in: Varyings) -> @location(0) vec4f {
    let texel = texel_of(in, uv_footprint(in.uv));
    cut_out(texel.a);
    dissolve(in);
    return vec4f(in.color.rgb + in.tint.rgb * select(texel.rgb, brightness(texel.rgb), (in.texture.w & DYED) != 0), 1.0);
}
