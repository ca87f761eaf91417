// The landscape's second edition: snow, in which a few crystals catch the sun.

fn surface(s: Surface) -> Surface {
    // A crystal stays about a pixel wide.
    let size = exp2(ceil(log2(max(0.7 * s.footprint, 0.003))));
    let cell = vec3u(vec3i(floor(s.position / size)));
    let luck = unpack4x8unorm(hash(dot(cell, vec3u(1u, 7919u, 104729u))));
    let crystal = f32(luck.w < 0.025 - 0.3 * s.footprint);
    var snow = s;
    snow.color *= mix(vec3f(0.82, 0.9, 1.0), vec3f(1.0), s.normal.y) * (0.85 + 0.5 * crystal);
    snow.normal = normalize(s.normal + crystal * 0.5 * (luck.xyz - 0.5));
    finish.roughness = mix(finish.roughness, 0.22, crystal);
    return snow;
}
