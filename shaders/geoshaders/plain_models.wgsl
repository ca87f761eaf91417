// Colours and moves the copies of a plain built-in model, or of a user's. Follows scatter.wgsl.

fn expand(point: Point) -> Point {
    let luck = luck_of(point);
    var placed = posed(point);
    // Of a built-in model, only the parts with a uv take the colour: leaves and petals, not stems.
    let dyed = params.color.a * max(f32(any(point.uv != vec2f())), 1.0 - params.built_in);
    let stand = grain(_chart(point.root), 40.0, 2.0).z + 0.6 * luck.z - 0.8;
    let leafy = saturate(2.0 - 2.0 * point.color.b / max(point.color.g, 1e-4));
    let tint = (0.85 + 0.3 * luck.w) * (1.0 + stand * leafy * vec3f(1.1, 0.35, -0.2));
    placed.color = mix(point.color, params.color.rgb, dyed) * mix(vec3f(1.0), tint, params.built_in);
    return placed;
}

fn animate(point: Point) -> Point {
    return swayed(point, wind(point.root));
}
