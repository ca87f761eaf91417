// The landscape's second edition: rock, with the strata and buttresses that are too large for its maps.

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

    // Each stratum has a lip that faces the sky, and shades the one below. Hard ones jut out the most.
    let level = 0.55 * p.y + 0.35 * sin(0.9 * p.y) + 1.4 * beds.x + 0.55 * finish.height;
    let hardness = random(bitcast<u32>(i32(floor(level))), 0u);
    let jut = saturate(hardness + 3.0 * beds.w + 2.5 * (finish.height - 0.5)) * smoothstep(0.5, 0.1, s.footprint) * smoothstep(0.95, 0.75, abs(s.normal.y));
    let lip = jut * smoothstep(0.6, 0.95, fract(level));
    let undercut = jut * smoothstep(0.22, 0.04, fract(level));

    var rock = s;
    rock.color *= (1.0 - 0.2 * far + 0.3 * far * facets.w + 0.5 * beds.x) * (1.0 + (beds.z + 0.4 * jut * (hardness - 0.5)) * vec3f(0.35, 0.08, -0.25));
    rock.color *= 1.0 + 0.25 * lip - 0.6 * undercut;
    let ledge = vec3f(0.0, 0.9 * lip - 1.1 * undercut, 0.0);
    rock.normal = normalize(s.normal + ledge + far * (vec3f(0.4, 0.6, 0.4) * facets.xyz + 0.5 * beds.yzx));
    finish.height += 0.7 * beds.y;
    return rock;
}
