// The default forest floor. From where its trees are too far to draw, it stands in for their crowns.

fn surface(s: Surface) -> Surface {
    let crowns = grain(s.position.xz + 0.8 * s.position.y, 7.0, 0.45 * s.footprint) - 0.5;
    let far = smoothstep(0.4, 1.6, s.footprint);
    var forest = s;
    forest.color *= mix(vec3f(1.35, 1.25, 1.0), vec3f(1.1, 1.1, 1.0) * (1.0 + 2.4 * crowns.x), far);
    forest.normal = normalize(s.normal + far * 2.0 * vec3f(crowns.y, 0.0, crowns.z));
    return forest;
}
