// The landscape's second edition: the walls of caves, with colonies of glow-worms that light them.

fn surface(s: Surface) -> Surface {
    let p = s.position;
    let colony = smoothstep(0.5, 0.8, grain(p.xz + 0.7 * p.y, 16.0, 2.0).x);
    let cell = floor(p * 4.0);
    let luck = unpack4x8unorm(hash(dot(vec3u(vec3i(cell)), vec3u(1u, 7919u, 104729u))));
    let offset = p * 4.0 - cell - 0.25 - 0.5 * luck.xyz;
    let away = length(offset - s.normal * dot(offset, s.normal));
    let worm = smoothstep(0.13, 0.05, away) * f32(luck.w < 0.5 * colony * colony) * smoothstep(0.12, 0.04, s.footprint);
    // Their light seems to come from one side, so that the rock keeps its relief.
    let wash = (0.035 + 0.5 * colony) * (0.6 + 0.4 * dot(s.normal, vec3f(0.5, 0.7, 0.5)));
    var wall = s;
    wall.glow = vec3f(0.16, 0.72, 0.9) * (wash * s.color + 3.0 * worm);
    return wall;
}
