// A material: the scorched ground where a star fell. The game appends SITES, the x and z of each star.

fn nearest_site(position: vec3f) -> f32 {
    var nearest = 1e9;
    for (var i = 0; i < 5; i++) {
        nearest = min(nearest, distance(position.xz, SITES[i]));
    }
    return nearest;
}

fn place(site: Site) -> f32 {
    return 1.0 - smoothstep(2.6, 3.4, nearest_site(site.position));
}

// Rings of light close in on the place to dig.
fn surface(s: Surface) -> Surface {
    let away = nearest_site(s.position);
    let ring = smoothstep(0.8, 1.0, sin(7.0 * away + 3.0 * time()));
    var lit = s;
    lit.glow = vec3f(1.0, 0.55, 0.12) * ring * saturate(1.0 - away / 2.8);
    return lit;
}
