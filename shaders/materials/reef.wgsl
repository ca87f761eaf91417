// The landscape's second edition: reefs, with a crust of many colours.

// Where the sea floor is rocky, the landscape gives the mountain biome a little weight.
fn place(site: Site) -> f32 {
    return smoothstep(0.0, 0.05, site.biome.mountain);
}

fn surface(s: Surface) -> Surface {
    let crust = smoothstep(vec4f(0.54), vec4f(0.6), grain(s.position.xz + s.position.y, 1.5, s.footprint) + 0.3 * (finish.height - 0.5));
    var reef = s;
    reef.color *= mix(mix(vec3f(0.7, 0.8, 0.5), vec3f(1.9, 0.6, 0.8), crust.x), vec3f(2.0, 1.3, 0.35), crust.y);
    return reef;
}
