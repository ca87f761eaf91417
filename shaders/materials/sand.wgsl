// The landscape's second edition: sand, which is dark and shines where the waves reach.

fn surface(s: Surface) -> Surface {
    let y = s.position.y;
    let wet = smoothstep(0.5, 0.36, y + 0.6 * (finish.height - 0.5)) * smoothstep(-0.5, 0.0, y);
    var sand = s;
    sand.color *= mix(vec3f(1.0), vec3f(0.72, 0.68, 0.62), wet);
    finish.roughness = mix(finish.roughness, 0.35, wet);
    return sand;
}
