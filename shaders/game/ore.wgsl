// A material: a vein of crystal that leads from the crag's face to a geode, and patches on the geode's walls.

fn place(site: Site) -> f32 {
    let p = site.position;
    let way = GEODE - VEIN;
    let along = clamp(dot(p - VEIN, way) / dot(way, way), -0.2, 1.0);
    let outcrop = 2.5 * (1.0 - smoothstep(0.0, 0.4, site.depth)) * noise(p, 1.2) * smoothstep(40.0, 50.0, site.slope);
    let vein = distance(p, VEIN + along * way) - 0.45 - 0.8 * noise(p, 1.5) - outcrop * step(along, 0.15);
    let lining = max(distance(p, GEODE) - 7.0, 8.0 * (0.58 - noise(p, 2.0)));
    return 1.0 - smoothstep(-0.15, 0.15, min(vein, lining));
}

fn surface(s: Surface) -> Surface {
    let facet = floor(5.0 * noise(s.position, 0.25)) / 4.0;
    var ore = s;
    ore.color *= 0.1 + 0.25 * facet;
    ore.glow = s.color * facet * facet * facet * (1.6 + 0.6 * sin(2.0 * time() + 9.0 * facet));
    return ore;
}
