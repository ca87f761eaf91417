// The landscape's second edition: rock, with the strata, joints and buttresses that are too large for its maps.

// Where the land is rocky, the landscape gives the mountain biome a little weight.
fn place(site: Site) -> f32 {
    return smoothstep(0.02, 0.04, site.biome.mountain);
}

fn surface(s: Surface) -> Surface {
    let p = s.position;
    let along = select(p.x, p.z, abs(base_normal.x) > abs(base_normal.z));
    let beds = grain(vec2f(along, 2.6 * p.y + 0.25 * along), 32.0, 1.6 * s.footprint) - 0.5;
    // Clamping the noise hard leaves flat facets with crisp edges.
    let facets = clamp(7.0 * beds, vec4f(-0.5), vec4f(0.5));
    let far = smoothstep(0.05, 0.4, s.footprint);

    // Joints break each stratum into blocks. A block that juts out has a lip that faces the sky, and shade under it.
    let rough = finish.height - 0.5;
    let level = 0.7 * p.y + 0.5 * sin(0.9 * p.y) + 1.4 * beds.x + 0.22 * rough;
    let bed = hash(bitcast<u32>(i32(floor(level))));
    let stratum = unpack4x8unorm(bed);
    let across = 0.25 * along + stratum.x + 0.3 * (stratum.y - 0.5) * fract(level) + 0.1 * rough + beds.z;
    let block = unpack4x8unorm(hash(bed + (bitcast<u32>(i32(floor(across))) & 1023u))) - 0.5;
    // The faces and bevels of a built box stay flat. Each part of their normals is zero, or as large as any.
    let parts = abs(base_normal);
    let is_built = all((parts < vec3f(1e-5)) | (parts > max(parts.yzx, parts.zxy) - 1e-5));
    let bedded = select(1.0 - far, 0.0, is_built) * smoothstep(0.93, 0.78, abs(base_normal.y));
    let jut = bedded * smoothstep(-0.35, 0.3, block.w + stratum.z - 0.5);
    let clear = saturate((0.5 - abs(fract(level) - 0.5)) / (s.footprint + 0.01));
    let lip = jut * clear * smoothstep(0.72, 0.8, fract(level));
    let undercut = jut * clear * smoothstep(0.24, 0.03, fract(level));
    let joint = jut * smoothstep(0.488 - 0.2 * s.footprint, 0.498, abs(fract(across) - 0.5));

    var rock = s;
    let buttressed = far * (1.0 - 0.65 * smoothstep(0.6, 3.0, s.footprint));
    let tilt = buttressed * (vec3f(0.4, 0.6, 0.4) * facets.xyz + 0.5 * beds.yzx) + 0.55 * bedded * block.xyz;
    rock.normal = normalize(s.normal + tilt + vec3f(0.0, 0.9 * (lip - undercut), 0.0));
    rock.color *= (1.0 + 0.22 * buttressed * facets.w - 0.15 * far + 0.35 * beds.x) * (1.0 + (beds.z + bedded * (stratum.w - 0.4)) * vec3f(0.35, 0.08, -0.25));
    rock.color *= (1.0 + (0.8 - 0.7 * far) * dot(rock.normal - base_normal, vec3f(0.3, 0.9, 0.3))) * (1.0 - 0.52 * max(undercut, joint));
    finish.height += 0.7 * beds.y;
    return rock;
}
