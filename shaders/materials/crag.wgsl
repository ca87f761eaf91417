// The landscape's second edition: rock, with strata and buttresses too large for its maps.

// Where the land is rocky, the landscape gives the mountain biome a little weight.
fn place(site: Site) -> f32 {
    return smoothstep(0.02, 0.04, site.biome.mountain);
}

fn surface(s: Surface) -> Surface {
    let p = s.position;
    let along = select(p.x, p.z, abs(s.normal.x) > abs(s.normal.z));
    let beds = grain(vec2f(along, 2.6 * p.y + 0.25 * along), 32.0, 1.6 * s.footprint) - 0.5;
    // Clamping the noise hard leaves flat facets with crisp edges.
    let facets = clamp(7.0 * beds, vec4f(-0.5), vec4f(0.5));
    let far = smoothstep(0.02, 0.2, s.footprint);
    var rock = s;
    rock.color *= (0.9 + 0.3 * far * facets.w + 0.5 * beds.x) * (1.0 + beds.z * vec3f(0.35, 0.08, -0.25));
    rock.normal = normalize(s.normal + far * (vec3f(0.4, 0.6, 0.4) * facets.xyz + 0.5 * beds.yzx));
    finish.height += 0.7 * beds.y;
    return rock;
}
