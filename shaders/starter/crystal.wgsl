// A material of this game's own. Save this file while the game runs, and the ground follows.

// How much of a place the material claims, from 0 to 1: pockets under the turf.
fn place(site: Site) -> f32 {
    let p = site.position;
    let pocket = sin(0.41 * p.x + sin(0.23 * p.z)) * sin(0.37 * p.z + sin(0.19 * p.x)) * sin(0.5 * p.y);
    return smoothstep(0.2, 0.3, abs(pocket)) * smoothstep(0.4, 0.8, site.depth);
}

// How it looks: facets that tilt each their own way, and pulse.
fn surface(s: Surface) -> Surface {
    let p = s.position;
    let facet = floor(2.0 * vec3f(p.x + 0.5 * p.z, p.y + 0.4 * p.x, p.z - 0.6 * p.y));
    let tilt = sin(facet * 12.9 + facet.yzx * 7.3 + facet.zxy * 3.7);
    var crystal = s;
    crystal.normal = normalize(s.normal + 0.5 * tilt);
    crystal.glow = s.color * (0.45 + 0.3 * sin(2.0 * time() + 3.0 * tilt.x));
    return crystal;
}
