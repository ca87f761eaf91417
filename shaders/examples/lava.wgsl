// `place` narrows the material's rules to some veins, and `surface` makes them glow.

fn place(site: Site) -> f32 {
    return 1.0 - smoothstep(0.03, 0.08, abs(noise(site.position, 12.0) - 0.5));
}

fn surface(s: Surface) -> Surface {
    var hot = s;
    hot.glow = vec3f(1.6, 0.3, 0.03) * noise(s.position + vec3f(0.0, time(), 0.0), 1.5);
    return hot;
}
