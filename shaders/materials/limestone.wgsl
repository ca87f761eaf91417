// The landscape's second edition: the walls of caves, lit by colonies of glow-worms and by veins of crystal.

fn surface(s: Surface) -> Surface {
    let p = s.position;
    let broad = grain(p.xz + 0.7 * p.y, 13.0, 0.8);
    let colony = smoothstep(0.4, 0.7, broad.x);
    let cell = floor(p * 3.0);
    let luck = unpack4x8unorm(hash(dot(vec3u(vec3i(cell)), vec3u(1u, 7919u, 104729u))));
    let offset = p * 3.0 - cell - 0.25 - 0.5 * luck.xyz;
    let away = length(offset - s.normal * dot(offset, s.normal));
    let worm = smoothstep(0.14, 0.05, away) * f32(luck.w < 0.5 * colony * (0.2 - s.normal.y)) * smoothstep(0.2, 0.06, s.footprint);
    let seam = smoothstep(0.56, 0.72, broad.y) * (1.0 - colony);
    let crystal = smoothstep(0.0, 0.03, 0.1 * seam + 0.28 - finish.height) * seam;
    // Their light seems to come from one side, so that the rock keeps its relief.
    let wash = s.color * (0.6 + 0.45 * dot(s.normal, vec3f(0.5, 0.7, 0.5)));
    var wall = s;
    wall.glow = vec3f(0.14, 0.62, 0.9) * ((0.07 + 0.6 * colony) * wash + 4.0 * worm) + vec3f(1.0, 0.42, 0.1) * (0.7 * seam * wash + 1.6 * crystal);
    return wall;
}
