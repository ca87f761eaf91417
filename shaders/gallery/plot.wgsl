// Puts a material on one of the gallery's mounds. The demo appends PLOT, the mound's middle.

fn place(site: Site) -> f32 {
    return 1.0 - smoothstep(2.0, 3.3, distance(site.position.xz, PLOT));
}
