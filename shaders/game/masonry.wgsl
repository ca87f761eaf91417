// A material: the dam, in courses of stone.

fn place(site: Site) -> f32 {
    return 1.0 - smoothstep(0.1, 0.4, from_dam(site.position));
}

fn surface(s: Surface) -> Surface {
    let p = s.position;
    let face = select(select(p.xy, p.zy, abs(s.normal.x) > 0.7), p.xz, s.normal.y > 0.7) * vec2f(1.0, 2.0);
    let stone = face + vec2f(0.4 * floor(face.y), 0.0);
    let joint = smoothstep(0.43 - s.footprint, 0.5, max(abs(fract(stone.x) - 0.5), abs(fract(stone.y) - 0.5)));
    var wall = s;
    wall.color *= (0.6 + 0.7 * noise(vec3f(floor(stone), 0.0), 0.5)) * (1.0 - 0.6 * joint);
    return wall;
}
