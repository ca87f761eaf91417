// The landscape's second edition: earth under the turf, and on any bank too steep to hold turf.

fn place(site: Site) -> f32 {
    let bank = smoothstep(42.0, 52.0, site.slope) * smoothstep(1.0, 2.0, site.position.y);
    return max(smoothstep(0.0, 0.6, site.depth), bank * smoothstep(0.04, 0.02, site.biome.mountain));
}

// It is dark just under the turf's lip.
fn surface(s: Surface) -> Surface {
    var soil = s;
    soil.color *= mix(0.3, 1.0, smoothstep(0.45, 0.85, coverage));
    return soil;
}
