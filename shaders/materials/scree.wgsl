// The landscape's second edition: stony ground above the tree line.

fn place(site: Site) -> f32 {
    return smoothstep(0.1, 1.0, site.biome.mountain);
}
